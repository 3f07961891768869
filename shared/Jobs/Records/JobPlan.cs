using System.Text.Json.Serialization;
using Muster.Contracts.Nodes;

namespace Muster.Jobs.Records;

/// <summary>All that is needed to cut a job into chunks. It never changes.</summary>
public sealed record JobPlan(
    Guid JobId, string Workload, string ConfigHash, long Seed, long Iterations, long ChunkSize, int? TimeoutSeconds = null)
{
    [JsonIgnore]
    public int TotalChunks => (int)CountChunks(Iterations, ChunkSize);

    public static long CountChunks(long iterations, long chunkSize) => ((iterations - 1) / chunkSize) + 1;

    /// <summary>The last chunk has what is left.</summary>
    public long IterationsOf(int index) => Math.Min(ChunkSize, Iterations - (index * ChunkSize));

    public ChunkAssignment Chunk(string attemptId, int index) =>
        new(
            attemptId,
            JobId,
            Workload,
            ConfigHash,
            Seed,
            SeedOffset: index * ChunkSize,
            IterationsOf(index),
            TimeoutSeconds,
            index);
}
