using System.Collections.Concurrent;
using Muster.Coordination.Leases;
using Muster.Fleet;
using Muster.Jobs;
using Muster.Jobs.Records;

namespace Muster.Leader.Verification;

/// <summary>
/// The leader's view of how far each node is believed: a short-lived copy of their records, and the changes that checks make.
/// </summary>
internal sealed partial class NodeBook(
    NodeStore store, TrustStore trust, NodeChanges changes, TimeProvider time, ILogger<NodeBook> logger)
{
    /// <summary>How soon an admin's change of trust counts, and how often passed checks are written.</summary>
    private static readonly TimeSpan RefreshEvery = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<Guid, NodeRecord> records = [];
    private readonly ConcurrentDictionary<Guid, long> unsavedPasses = [];
    private long refreshedAt = time.GetTimestamp();

    /// <summary>A node that <see cref="LoadAsync"/> was given since the last <see cref="RefreshAsync"/>.</summary>
    public NodeRecord this[Guid id] => records[id];

    public async Task LoadAsync(IEnumerable<Guid> ids, CancellationToken ct)
    {
        Guid[] missing = [.. ids.Distinct().Where(id => !records.ContainsKey(id))];
        if (missing.Length == 0) return;
        foreach (var node in await store.FindAsync(missing, ct)) records.TryAdd(node.Id, node);

        // Only a restore from backup takes a working node's row away. Its results are then simply run again.
        foreach (var id in missing) records.TryAdd(id, NodeRecord.Missing(id) with { QuarantineReason = "unknown" });
    }

    public void CreditPass(Guid id)
    {
        unsavedPasses.AddOrUpdate(id, 1, (_, passes) => passes + 1);
        records.AddOrUpdate(id, NodeRecord.Missing, (_, node) => node with { ChecksPassed = node.ChecksPassed + 1 });
    }

    /// <summary>Call it between passes over the jobs, never during one.</summary>
    public async Task RefreshAsync(Lease lease, CancellationToken ct)
    {
        if (time.GetElapsedTime(refreshedAt) < RefreshEvery) return;
        if (!unsavedPasses.IsEmpty) await trust.CreditAsync(lease, [.. unsavedPasses.Keys], [.. unsavedPasses.Values], ct);
        unsavedPasses.Clear();
        records.Clear();
        refreshedAt = time.GetTimestamp();
    }

    /// <summary>Call it between passes over the jobs, never during one.</summary>
    public async Task QuarantineAsync(Lease lease, Guid jobId, Accusation accusation, CancellationToken ct)
    {
        records.Clear();
        var reason = $"Its result for chunk {accusation.ChunkIndex} of job {jobId} was outvoted.";
        if (await trust.QuarantineAsync(lease, accusation.Node, reason, ct) is not { } node) return;

        LogQuarantined(node.Id, accusation.ChunkIndex, jobId);
        await changes.ApplyAsync(node);
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "Node {NodeId} is quarantined: its result for chunk {Chunk} of job {JobId} was outvoted")]
    private partial void LogQuarantined(Guid nodeId, int chunk, Guid jobId);
}
