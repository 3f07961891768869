namespace Muster.Contracts.Hosts;

/// <summary>
/// A snapshot is a gzipped tar of the folders <c>work</c> and <c>home</c>, carried in parts so that each can be signed.
/// </summary>
public static class SnapshotParts
{
    /// <summary>Of every part but the last.</summary>
    public const int Bytes = 4 * 1024 * 1024;

    /// <summary>PUT and GET. Parts are numbered from 0, and uploaded in order.</summary>
    public static string Route(Guid snapshotId, int part) => $"nodes/snapshots/{snapshotId}/parts/{part}";

    public static int CountFor(long bytes) => (int)((bytes + Bytes - 1) / Bytes);
}

/// <param name="Bytes">As stored.</param>
/// <param name="Sha256">Of those bytes, in lower-case hex.</param>
/// <param name="OwesInstructions">The conversation in it has not been given the template's prompt yet.</param>
public sealed record SnapshotReceipt(Guid Id, long Bytes, string Sha256, bool OwesInstructions);

/// <summary>Whatever folder the node has for the session is out of date.</summary>
/// <param name="Snapshot">Null to begin afresh.</param>
/// <param name="KeepOld">That folder has work that was never saved, so it is set aside and not deleted.</param>
public sealed record RestoreOrder(SnapshotReceipt? Snapshot, bool KeepOld);
