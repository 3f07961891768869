using System.Text.Json.Serialization;

namespace Muster.Contracts.Nodes;

/// <summary>A message on <c>nodes:{id}</c>. Each is a hint: it may be lost, doubled or late.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "type", IgnoreUnrecognizedTypeDiscriminators = true)]
[JsonDerivedType(typeof(Chunk), "chunk")]
[JsonDerivedType(typeof(Cancel), "cancel")]
[JsonDerivedType(typeof(Ping), "ping")]
[JsonDerivedType(typeof(Config), "config")]
[JsonDerivedType(typeof(Sessions), "sessions")]
public record NodePush
{
    /// <summary>A <see cref="ChunkAssignment"/>, with its fields beside <c>type</c>.</summary>
    public sealed record Chunk(
        string Id,
        Guid JobId,
        string Workload,
        string ConfigHash,
        long Seed,
        long SeedOffset,
        long Iterations,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? TimeoutSeconds = null,
        int ChunkIndex = 0) : NodePush
    {
        public static Chunk Of(ChunkAssignment a) =>
            new(a.Id, a.JobId, a.Workload, a.ConfigHash, a.Seed, a.SeedOffset, a.Iterations, a.TimeoutSeconds, a.ChunkIndex);

        public ChunkAssignment ToAssignment() =>
            new(Id, JobId, Workload, ConfigHash, Seed, SeedOffset, Iterations, TimeoutSeconds, ChunkIndex);
    }

    /// <summary>The chunk is no longer wanted.</summary>
    public sealed record Cancel(string Id) : NodePush;

    /// <summary>The server has not heard from the node lately: call it now. The time is in Unix seconds.</summary>
    public sealed record Ping(long Timestamp) : NodePush;

    /// <summary>Its orders as a host of sessions have changed: sync now.</summary>
    public sealed record Sessions : NodePush;

    /// <summary>The node was claimed, renamed or given another number of slots.</summary>
    public sealed record Config(Guid UserId, string Name, int MaxParallel) : NodePush;
}
