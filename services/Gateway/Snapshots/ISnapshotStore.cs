namespace Muster.Gateway.Snapshots;

/// <summary>Where the bytes of snapshots are kept. Every Gateway must see the same one.</summary>
internal interface ISnapshotStore
{
    /// <summary>Replaces the part, if it is there. It is durable once this returns.</summary>
    Task PutAsync(Guid snapshotId, int part, byte[] bytes, CancellationToken ct);

    /// <returns>Null if there is no such part.</returns>
    Task<Stream?> OpenAsync(Guid snapshotId, int part, CancellationToken ct);

    /// <summary>Every part. Safe to repeat.</summary>
    Task DeleteAsync(Guid snapshotId, CancellationToken ct);
}

internal sealed class SnapshotStoreException(Exception cause) : Exception(cause.Message, cause);
