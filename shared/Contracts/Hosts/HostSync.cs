namespace Muster.Contracts.Hosts;

/// <summary>The signed routes of a node that hosts sessions.</summary>
public static class HostRoutes
{
    /// <summary>POST: takes <see cref="SyncRequest"/>; answers <see cref="SyncResponse"/>.</summary>
    public const string Sync = "nodes/sessions/sync";

    /// <summary>The longest wait between two syncs.</summary>
    public static readonly TimeSpan SyncInterval = TimeSpan.FromSeconds(3);

    /// <summary>The shortest wait between two syncs that only carry output, which is what batches an agent's tokens.</summary>
    public static readonly TimeSpan OutputInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>GET: answers <see cref="RuntimeSpec"/>, or 404 once the token is stale.</summary>
    public static string Spec(Guid sessionId, Guid token) => $"nodes/sessions/{sessionId}/runtimes/{token}";
}

/// <summary>
/// All that a node runs. It sends one at a time. An answer acknowledges every output and reply in it; without an answer they are
/// sent again, and the server skips those that it has.
/// </summary>
/// <param name="Instance">Random for each process.</param>
/// <param name="Sequence">Rises with each sync of this process, also when one is repeated.</param>
/// <param name="Capacity">How many runtimes it will host; 0 as it stops.</param>
/// <param name="OwnerOnly">It has no sandbox, and so runs only its own owner's work.</param>
/// <param name="Runtimes">Each from its first order until its last output has been acknowledged, with or without outputs.</param>
/// <param name="CallsInHand">Calls that it has received and whose replies are not acknowledged. They are not sent again.</param>
/// <param name="Workspaces">Now and then: the sessions whose folders it has.</param>
/// <param name="SecondsLeft">Until it will stop, if it has a deadline. Not a time, since its clock is not trusted.</param>
public sealed record SyncRequest(
    Guid Instance,
    long Sequence,
    int Capacity,
    bool OwnerOnly,
    IReadOnlyList<RuntimeReport> Runtimes,
    IReadOnlyList<long> CallsInHand,
    IReadOnlyList<CallReply> Replies,
    IReadOnlyList<Guid>? Workspaces = null,
    double? SecondsLeft = null);

/// <param name="Token">The instance token. Each names one run of an agent's process, and is never started twice.</param>
/// <param name="Turn">The last turn that it was given, whose prompt is then left out of its orders.</param>
public sealed record RuntimeReport(Guid SessionId, Guid Token, Guid? Turn, IReadOnlyList<RuntimeOutput> Outputs);

/// <summary>All that a node should run. It stops every runtime that is not listed.</summary>
/// <param name="Calls">In the order in which to make them.</param>
/// <param name="Discard">Those of the reported workspaces whose sessions are closed, or have arrived on another node.</param>
/// <param name="Refusal">Why it is given no sessions, to tell its owner.</param>
public sealed record SyncResponse(
    IReadOnlyList<RuntimeOrder> Runtimes, IReadOnlyList<HostCall> Calls, IReadOnlyList<Guid> Discard, string? Refusal = null);

/// <summary>A turn or an interrupt stays in the order until it has ended. The node carries out each id once.</summary>
/// <param name="Interrupt">The id of an interrupt. It applies to <paramref name="Turn"/>, if there is one.</param>
public sealed record RuntimeOrder(Guid SessionId, Guid Token, TurnOrder? Turn = null, Guid? Interrupt = null);

/// <param name="Prompt">Null if the node has reported this turn.</param>
public sealed record TurnOrder(Guid RequestId, TurnAction Action, string? Prompt);

/// <summary>From the weakest to the strongest. A terminal is simply given the prompt's text.</summary>
public enum TurnAction
{
    Prompt,
    Compact,
    Clear,
    New,
}
