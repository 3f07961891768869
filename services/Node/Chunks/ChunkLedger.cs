using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.Node.Chunks;

/// <summary>The reports for one call, and whether it should ask for more work.</summary>
internal sealed record Batch(IReadOnlyList<ChunkReport> Reports, bool Draw);

/// <summary>
/// Every chunk that a node holds, from its assignment to its receipt. It has no clock, thread or socket: callers pass in the
/// monotonic time, and <see cref="WorkerPool"/> holds the lock.
/// </summary>
internal sealed class ChunkLedger(int ownersSlots, NodeTimings timings, Func<ChunkAssignment, Task<IChunkRunner?>> runnerFor)
{
    /// <summary>Four times what a server hands out. More are ignored, and come back by a resync once there is room.</summary>
    public const int MaxHeld = 4096;

    /// <summary>About a frame's worth: waiting for more would not save a call.</summary>
    private const int FullBatch = 256;

    private readonly Dictionary<string, HeldChunk> held = [];
    private readonly RecentIds forgotten = new(capacity: MaxHeld);
    private readonly RoundRobinQueue waiting = new();
    private readonly LinkedList<HeldChunk> finished = new();
    private readonly int ownersSlots = ownersSlots;
    private int busySlots;

    /// <summary>How many chunks may run at once: what the server asks for, up to what the owner gave.</summary>
    public int Slots { get; set => field = Math.Clamp(value, 0, this.ownersSlots); } = ownersSlots;

    public int Held => held.Count;

    public int Reports => finished.Count;

    /// <summary>At most how many chunks <see cref="Start"/> would give now.</summary>
    public int Startable => Math.Min(waiting.Count, Slots - busySlots);

    /// <summary>Read this before asking the server what the node holds, and pass it to <see cref="Resync"/>.</summary>
    public long Mark { get; private set; }

    /// <summary>When the reports should go: at once if more work is needed soon, else once others could join them.</summary>
    public TimeSpan? ReportDueAt
    {
        get
        {
            if (finished.First?.Value is not { } oldest) return null;
            var runningLow = waiting.Count <= Math.Max(Slots, Reports);
            return runningLow || Reports >= FullBatch ? oldest.Since : oldest.Since + timings.Batching;
        }
    }

    /// <summary>Queues a chunk, unless it is already held.</summary>
    public void Add(ChunkAssignment assignment, TimeSpan now)
    {
        if (Held >= MaxHeld || held.ContainsKey(assignment.Id)) return;
        waiting.Add(held[assignment.Id] = new HeldChunk(assignment, runnerFor(assignment), ++Mark, now));
    }

    /// <summary>A push may come late or twice, so it cannot bring back a chunk that is over. The server's answers can.</summary>
    public void AddPushed(ChunkAssignment assignment, TimeSpan now)
    {
        if (!forgotten.Contains(assignment.Id)) Add(assignment, now);
    }

    /// <summary>Takes a slot and the next chunk, if there are both. The caller owes a <see cref="FreeSlot"/>.</summary>
    public HeldChunk? Start()
    {
        if (Startable <= 0 || waiting.TakeReady() is not { } chunk) return null;
        chunk.State = ChunkState.Running;
        busySlots++;
        return chunk;
    }

    /// <summary>Apart from <see cref="Finish"/>, since an interrupted chunk keeps its thread until it notices.</summary>
    public void FreeSlot() => busySlots--;

    /// <summary>Records how a running chunk ended. Ignored if it was cancelled or has timed out meanwhile.</summary>
    public void Finish(HeldChunk chunk, SizedReport report, TimeSpan now)
    {
        if (chunk.State is ChunkState.Running) File(chunk, report, now);
    }

    public void Forget(string chunkId)
    {
        forgotten.Add(chunkId);
        if (!held.Remove(chunkId, out var chunk)) return;
        Unlink(chunk);
        chunk.State = ChunkState.Forgotten;
    }

    /// <summary>Hands back the chunks that have waited too long, counting only time since the server became reachable.</summary>
    /// <returns>When the next one will have.</returns>
    public TimeSpan? HandBackOverdue(TimeSpan now, TimeSpan connectedSince)
    {
        TimeSpan OverdueAt(HeldChunk chunk) => (chunk.Since > connectedSince ? chunk.Since : connectedSince) + timings.HandBack;

        while (waiting.Heads.MinBy(chunk => chunk.Since) is { } oldest)
        {
            if (OverdueAt(oldest) > now) return OverdueAt(oldest);

            // A chunk that went back for a slow download would only come again, for as long as the download lasts.
            if (oldest.Runner.IsCompleted) File(oldest, SizedReport.Returned(oldest.Assignment.Id), now);
            else foreach (var chunk in oldest.Place.List!) chunk.Since = now;
        }

        return null;
    }

    /// <summary>The oldest reports, as many as fit one call. They stay until <see cref="Settle"/>.</summary>
    public Batch NextBatch()
    {
        var reports = new List<ChunkReport>();
        var room = SizedReport.MaxBytesPerCall;
        foreach (var chunk in finished)
        {
            room -= chunk.Report!.Bytes;
            if (room < 0 || reports.Count == Limits.MaxReportsPerCall) break;
            reports.Add(chunk.Report.Report);
        }

        // A node that is too busy for its queue would otherwise draw the same chunks straight back, and keep them from idle ones.
        var overloaded = busySlots >= Slots && reports.Exists(report => report.Returned);
        return new Batch(reports, Draw: !overloaded);
    }

    public void Settle(ChunkReceipt receipt, TimeSpan now)
    {
        if (held.GetValueOrDefault(receipt.ChunkId) is not { State: ChunkState.Finished } chunk) return;
        if (receipt.Outcome is ChunkOutcome.Invalid && chunk.Report!.Report.Result is not null)
        {
            File(chunk, SizedReport.Error(receipt.ChunkId, $"The result is not valid: {receipt.Reason}"), now);
        }
        else
        {
            Forget(receipt.ChunkId);
        }
    }

    /// <summary>
    /// Makes the ledger agree with the server's list. A chunk that arrived after <paramref name="mark"/> may be newer than the
    /// list, and a report is ended only by its receipt, so both stay.
    /// </summary>
    public void Resync(IReadOnlyList<ChunkAssignment> assigned, long mark, TimeSpan now)
    {
        var listed = assigned.Select(chunk => chunk.Id).ToHashSet();
        var gone = held.Where(entry => entry.Value.Arrival <= mark && entry.Value.Report is null && !listed.Contains(entry.Key));
        foreach (var (id, _) in gone.ToList()) Forget(id);
        foreach (var chunk in assigned) Add(chunk, now);
    }

    private void File(HeldChunk chunk, SizedReport report, TimeSpan now)
    {
        Unlink(chunk);
        (chunk.State, chunk.Report, chunk.Since) = (ChunkState.Finished, report, now);
        finished.AddLast(chunk.Place);
    }

    private void Unlink(HeldChunk chunk)
    {
        if (chunk.State is ChunkState.Waiting) waiting.Remove(chunk);
        if (chunk.State is ChunkState.Finished) finished.Remove(chunk.Place);
    }
}
