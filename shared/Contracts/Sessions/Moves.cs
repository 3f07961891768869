namespace Muster.Contracts.Sessions;

/// <param name="NodeId">Left out for whichever other node has the most room.</param>
public sealed record MoveRequest(Guid? NodeId = null);

/// <param name="Bytes">As stored, compressed.</param>
/// <param name="Saved">An agent asked for it, so it is kept longer than those that Muster takes by itself.</param>
public sealed record SnapshotView(
    Guid Id, Guid SessionId, long Bytes, string Sha256, bool Saved, string? Label, DateTimeOffset TakenAt);

/// <summary>A message on <c>digests:{id}</c>, for a viewer that cannot keep up with every token.</summary>
/// <param name="Text">The end of what the agent has written, at most twice a second.</param>
/// <param name="Events">Changes of state, of requests and of tools, without their text.</param>
public sealed record SessionDigest(
    long LastSeq, SessionState State, string? Phase, int QueueDepth, string? Text, IReadOnlyList<SessionEvent> Events);
