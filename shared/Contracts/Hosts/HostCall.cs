using System.Text.Json.Serialization;
using Muster.Contracts.Sessions;

namespace Muster.Contracts.Hosts;

/// <summary>Something for a node to do once. It replies to each, with an error if it cannot or does not know how.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "is", IgnoreUnrecognizedTypeDiscriminators = true)]
[JsonDerivedType(typeof(Check), "check")]
[JsonDerivedType(typeof(Peek), "peek")]
[JsonDerivedType(typeof(Type), "type")]
[JsonDerivedType(typeof(Answer), "answer")]
[JsonDerivedType(typeof(Snapshot), "snapshot")]
[JsonDerivedType(typeof(Verify), "verify")]
public record HostCall
{
    public long Id { get; init; }

    /// <summary>
    /// Runs a pool's check in an empty folder, with network, and replies with the first kilobyte of its standard output. An exit
    /// code other than 0 is an error. A node runs as many at once as it has cores.
    /// </summary>
    public sealed record Check(
        Guid TemplateId,
        string Command,
        double TimeoutSeconds,
        IReadOnlyDictionary<string, string>? Variables = null,
        IReadOnlyDictionary<string, string>? Secrets = null) : HostCall;

    /// <summary>Replies with the last lines of a terminal, as plain text.</summary>
    public sealed record Peek(Guid Token, int Lines) : HostCall;

    public sealed record Type(Guid Token, TerminalInput Input) : HostCall;

    public sealed record Answer(Guid Token, string PermissionId, string OptionId) : HostCall;

    /// <summary>
    /// Uploads a session's folder, and replies with a <see cref="SnapshotReceipt"/>; with no text if it has none.
    /// </summary>
    /// <param name="MaxBytes">Before compression.</param>
    /// <param name="After">A runtime that has been told to stop. The node first waits until it has.</param>
    /// <param name="Quiesce">It first waits, for up to 10 s, until nothing in the workspace is changing.</param>
    public sealed record Snapshot(Guid SessionId, Guid SnapshotId, long MaxBytes, Guid? After, bool Quiesce) : HostCall;

    /// <summary>Runs a command beside the agent, and replies with <see cref="Evidence"/>.</summary>
    public sealed record Verify(Guid Token, string Command, double TimeoutSeconds) : HostCall;
}

public sealed record CallReply(long Id, string? Text = null, string? Error = null);
