namespace Muster.Contracts.Sessions;

/// <param name="Overrides">By key: <c>model</c>, <c>name</c>, <c>title</c>, <c>prompt</c> or <c>env.NAME</c>.</param>
/// <param name="SnapshotId">
/// Starts it with that snapshot's files and conversation, in place of the template's clone and setup.
/// </param>
public sealed record CreateSessionRequest(
    string Template,
    string? Title = null,
    IReadOnlyDictionary<string, string>? Overrides = null,
    Provisioning Provisioning = Provisioning.Immediate,
    Guid? SnapshotId = null);

/// <param name="Detail">What the reason alone does not tell, such as the error of a setup command.</param>
/// <param name="WaitingFor">Why it has no working agent yet, if it is meant to have one.</param>
/// <param name="NodeId">Where its workspace is.</param>
/// <param name="Slot">Its place in its pool: <c>worker~3</c> names the session in slot 3.</param>
/// <param name="Routable">Whether its agent is known to be alive and it may be given work.</param>
/// <param name="LastSeq">The number of its newest event.</param>
/// <param name="Phase"><c>migrating</c> while it moves to another node.</param>
/// <param name="Warnings">Integrations that it was not given, and why.</param>
public sealed record SessionView(
    Guid Id,
    string Name,
    string Template,
    string? Title,
    Adapter Adapter,
    SessionState State,
    string StateReason,
    string? Detail,
    string? WaitingFor,
    Guid? NodeId,
    Guid OwnerId,
    int? Slot,
    bool Routable,
    int Generation,
    int QueueDepth,
    long LastSeq,
    DateTimeOffset CreatedAt,
    DateTimeOffset StateSince,
    string? Phase = null,
    IReadOnlyList<string>? Warnings = null);

/// <summary>A session with its configuration. What is sensitive reads <c>[redacted]</c>.</summary>
/// <param name="Drifted">Its template has changed since its agent started.</param>
/// <param name="SessionKey">The agent's own name for the conversation.</param>
/// <param name="Unsaved">Its files may have changed since its newest snapshot.</param>
public sealed record SessionInspection(
    SessionView Session,
    IReadOnlyDictionary<string, string> Template,
    IReadOnlyDictionary<string, string> Overlay,
    IReadOnlyDictionary<string, string> Effective,
    string ConfigHash,
    bool Drifted,
    string? SessionKey,
    string? InstanceToken,
    int Epoch,
    int CrashCount,
    int QuarantineCycle,
    DateTimeOffset? QuarantineUntil,
    bool Unsaved);

/// <summary>A terminal's screen, or the end of the transcript if there is none.</summary>
public sealed record PeekView(string Text);

/// <param name="Data">Keys, as the characters that a terminal would send.</param>
/// <param name="Redraw">Asks for a <see cref="EventTypes.Screen"/> event.</param>
public sealed record TerminalInput(string? Data = null, int? Columns = null, int? Rows = null, bool Redraw = false);

/// <param name="Id">Unique within the session.</param>
public sealed record PermissionRequest(string Id, string Title, IReadOnlyList<PermissionOption> Options);

/// <param name="Kind"><c>allow_once</c>, <c>allow_always</c>, <c>reject_once</c> or <c>reject_always</c>.</param>
public sealed record PermissionOption(string Id, string Name, string Kind);

public sealed record AnswerPermissionRequest(string OptionId);
