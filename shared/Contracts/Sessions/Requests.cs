namespace Muster.Contracts.Sessions;

public sealed record SubmitRequest(RequestKind Kind, string? Prompt = null);

public sealed record DirectPromptRequest(string Prompt);

/// <param name="Prompt">In a list, only its first 1,000 characters.</param>
/// <param name="WaitingFor">Why an accepted request has not started.</param>
/// <param name="Outcome">One of <see cref="RequestOutcomes"/>, once it has ended.</param>
/// <param name="SupersededBy">The request that ran in place of a coalesced one.</param>
public sealed record RequestView(
    Guid Id,
    RequestKind Kind,
    RequestState State,
    string? Prompt,
    string? WaitingFor,
    string? Outcome,
    string? Error,
    Guid? SupersededBy,
    Guid? WorkId,
    int Epoch,
    DateTimeOffset AcceptedAt,
    DateTimeOffset? StartedAt,
    DateTimeOffset? FinishedAt);

public enum ReconcileAction
{
    Release,
    Drop,
}

public sealed record ReconcileRequest(ReconcileAction Action);

/// <summary>The state of a session's agent and queue. <c>/health</c> says only that the Gateway answers.</summary>
/// <param name="ManagedAgentConnectivity"><c>connected</c> or <c>unavailable</c>.</param>
/// <param name="ManagedAgentRecovery"><c>idle</c>, <c>awaiting_rebind</c> or <c>reconciliation_required</c>.</param>
/// <param name="RequestAdmission"><c>open</c>, <c>blocked_unavailable</c> or <c>blocked_reconciliation</c>.</param>
/// <param name="ActiveExecution"><c>idle</c> or <c>running</c>.</param>
/// <param name="QueueDepth">Requests that are accepted or running.</param>
/// <param name="Held">Those of them that were accepted in an earlier epoch.</param>
public sealed record QueueStatus(
    string GatewayHealth,
    string ManagedAgentConnectivity,
    string ManagedAgentRecovery,
    string RequestAdmission,
    int ManagedAgentInstanceEpoch,
    string ActiveExecution,
    int QueueDepth,
    int Held,
    string? WaitingFor,
    IReadOnlyList<PermissionRequest> Permissions);
