using System.Text.Json;
using System.Text.Json.Serialization;

namespace Muster.Contracts.Sessions;

/// <summary>One entry of a transcript. They are numbered from 1, with no gaps.</summary>
/// <param name="Type">One of <see cref="EventTypes"/>. Readers skip those that they do not know.</param>
public sealed record SessionEvent(
    long Seq,
    string Type,
    DateTimeOffset At,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Text = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Guid? RequestId = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Data = null);

/// <summary>A message on <c>sessions:{id}</c>. Messages can be lost or overtake each other: fill a gap by HTTP.</summary>
/// <param name="Events">Those that end at <paramref name="LastSeq"/>; none, if they are too large for the channel.</param>
public sealed record SessionNews(long LastSeq, IReadOnlyList<SessionEvent> Events);

public static class EventTypes
{
    /// <summary>A piece of the agent's answer.</summary>
    public const string Message = "message";

    public const string Thought = "thought";

    /// <summary>Data: <c>{id, title?, kind?, status?}</c>, again whenever it changes. Text: what the tool put out.</summary>
    public const string ToolCall = "tool_call";

    /// <summary>What a terminal's program wrote, escape sequences included.</summary>
    public const string Output = "output";

    /// <summary>Escape sequences that paint a terminal's whole screen. A large one continues as output.</summary>
    public const string Screen = "screen";

    /// <summary>What a clone, a setup command or a hook wrote.</summary>
    public const string Setup = "setup";

    public const string Warning = "warning";

    /// <summary>Data: a <see cref="PermissionRequest"/>.</summary>
    public const string Permission = "permission";

    /// <summary>Data: <c>{id, optionId?}</c>. There is no option if the turn ended first.</summary>
    public const string PermissionAnswered = "permission_answered";

    /// <summary>The prompt of a request, as it starts.</summary>
    public const string Prompt = "prompt";

    /// <summary>Data: <c>{kind, state, outcome?, error?}</c>.</summary>
    public const string Request = "request";

    /// <summary>Data: <c>{requestIds, effectiveActions}</c>.</summary>
    public const string Coalesced = "coalesced";

    /// <summary>Data: <c>{from, to, reason, detail?}</c>.</summary>
    public const string State = "state";

    /// <summary>Data: <c>{epoch, held}</c>.</summary>
    public const string Epoch = "epoch";

    /// <summary>Data: <c>{count, detail}</c>.</summary>
    public const string Crash = "crash";

    /// <summary>Data: <c>{action, requestIds}</c>.</summary>
    public const string Reconciled = "reconciled";

    /// <summary>Data: <c>{nodeId, silent}</c>.</summary>
    public const string Node = "node";

    /// <summary>Data: <c>{from, to}</c>, two config hashes.</summary>
    public const string Drift = "drift";

    /// <summary>Data: <c>{bytes}</c>.</summary>
    public const string OverlayPrompt = "overlay_prompt";

    /// <summary>Data: <c>{keys}</c>.</summary>
    public const string OverlayStripped = "overlay_stripped";

    public const string QuarantineEvicted = "quarantine_evicted";

    /// <summary>Data: <c>{status: migrating, done or failed; reason, step?, from?, to?, detail?}</c>.</summary>
    public const string Move = "move";

    /// <summary>Data: <c>{id, bytes}</c>.</summary>
    public const string Snapshot = "snapshot";

    /// <summary>One of Muster's own tools is called. Data: <c>{toolCallId, tool}</c>.</summary>
    public const string ToolStart = "tool_start";

    /// <summary>Data: <c>{toolCallId, tool, status, error?}</c>.</summary>
    public const string ToolEnd = "tool_end";

    /// <summary>Data: <c>{workId, succeeded, summary?}</c>.</summary>
    public const string WorkFinished = "work_finished";

    /// <summary>Those that a node may write. The rest are the control plane's own word.</summary>
    public static IReadOnlySet<string> FromNodes { get; } =
        new HashSet<string> { Message, Thought, ToolCall, Output, Screen, Setup, Warning };
}
