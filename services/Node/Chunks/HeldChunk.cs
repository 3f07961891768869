using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.Node.Chunks;

internal enum ChunkState
{
    Waiting,
    Running,

    /// <summary>It has a report, which has no receipt yet.</summary>
    Finished,

    Forgotten,
}

/// <summary>A chunk in the <see cref="ChunkLedger"/>, which alone changes it.</summary>
internal sealed class HeldChunk
{
    public HeldChunk(ChunkAssignment assignment, Task<IChunkRunner?> runner, long arrival, TimeSpan now)
    {
        (Assignment, Runner, Arrival, Since) = (assignment, runner, arrival, now);
        Place = new(this);
    }

    public ChunkAssignment Assignment { get; }

    /// <summary>See <see cref="RunnerCache.For"/>. Kept here so that the cache can never evict what a chunk waits for.</summary>
    public Task<IChunkRunner?> Runner { get; }

    /// <summary>Its number in order of arrival.</summary>
    public long Arrival { get; }

    /// <summary>Its link in the queue or among the reports, by which it leaves either without a search.</summary>
    public LinkedListNode<HeldChunk> Place { get; }

    public ChunkState State { get; set; }

    /// <summary>When it arrived or, once finished, when it finished.</summary>
    public TimeSpan Since { get; set; }

    public SizedReport? Report { get; set; }
}
