using Muster.Contracts.Comparisons;
using Muster.Contracts.Programs;
using Muster.Jobs.Records;

namespace Muster.Jobs.Comparisons;

/// <summary>When a comparison looks at its variants. It follows from the request alone, so no fleet changes a decision.</summary>
public static class LookSchedule
{
    // Student's t takes chunk means to be roughly normal, which a handful of samples does not make them.
    private const int MinChunks = 20;
    private const int MinIterations = 200;

    /// <summary>Enough for a few looks before the last.</summary>
    private const int WantedChunks = 160;

    /// <summary>As in <c>muster.default_chunk_size</c>: each chunk of a program costs the start of a process.</summary>
    private const long ProgramChunkSize = 1_000_000;

    /// <summary>A job's own default, unless that makes too few chunks to stop early, or too many to hold.</summary>
    public static long DefaultChunkSize(string workload, long iterations)
    {
        var preferred = workload == ProgramConfig.Workload ? ProgramChunkSize : (long)Math.Ceiling(Math.Sqrt(iterations));
        return Math.Max(Math.Min(preferred, iterations / WantedChunks), SmallestChunkSize(iterations));
    }

    public static long SmallestChunkSize(long iterations) =>
        JobPlan.CountChunks(iterations, ComparisonLimits.MaxChunksPerVariant);

    /// <summary>How many chunks each look takes in: twice as many as the one before, and at last all of them.</summary>
    public static List<int> Gates(long iterations, long chunkSize)
    {
        var total = (int)JobPlan.CountChunks(iterations, chunkSize);
        List<int> gates = [];
        var first = (int)Math.Max(MinChunks, JobPlan.CountChunks(MinIterations, chunkSize));
        for (var gate = first; gate < total; gate *= 2) gates.Add(gate);
        return [.. gates, total];
    }
}
