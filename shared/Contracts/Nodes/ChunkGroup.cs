using System.Text.Json;
using System.Text.Json.Serialization;

namespace Muster.Contracts.Nodes;

/// <summary>
/// Assignments of one job, with what they share said once. The lists have an item for each. It takes a sixth of the bytes, and
/// for short chunks reading those is most of the work.
/// </summary>
public sealed record ChunkGroup(
    Guid JobId,
    string Workload,
    string ConfigHash,
    long Seed,
    IReadOnlyList<string> Ids,
    IReadOnlyList<int> ChunkIndexes,
    IReadOnlyList<long> SeedOffsets,
    IReadOnlyList<long> Iterations,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? TimeoutSeconds = null)
{
    public static IReadOnlyList<ChunkGroup> Of(IEnumerable<ChunkAssignment> chunks) =>
    [
        .. chunks.GroupBy(chunk => (chunk.JobId, chunk.Workload, chunk.ConfigHash, chunk.Seed, chunk.TimeoutSeconds))
            .Select(job => new ChunkGroup(
                job.Key.JobId,
                job.Key.Workload,
                job.Key.ConfigHash,
                job.Key.Seed,
                [.. job.Select(chunk => chunk.Id)],
                [.. job.Select(chunk => chunk.ChunkIndex)],
                [.. job.Select(chunk => chunk.SeedOffset)],
                [.. job.Select(chunk => chunk.Iterations)],
                job.Key.TimeoutSeconds)),
    ];

    /// <exception cref="JsonException">The lists do not fit together.</exception>
    public IEnumerable<ChunkAssignment> Assignments() =>
        (ChunkIndexes.Count, SeedOffsets.Count, Iterations.Count) != (Ids.Count, Ids.Count, Ids.Count)
        || Ids.Any(id => id is null)
            ? throw new JsonException("A group of chunks must have an id, an index, an offset and iterations for each.")
            : Ids.Select((id, i) => new ChunkAssignment(
                id, JobId, Workload, ConfigHash, Seed, SeedOffsets[i], Iterations[i], TimeoutSeconds, ChunkIndexes[i]));
}
