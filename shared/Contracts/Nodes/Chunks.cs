using System.Text.Json.Serialization;
using static System.Text.Json.Serialization.JsonIgnoreCondition;

namespace Muster.Contracts.Nodes;

/// <summary>One attempt at iterations <paramref name="SeedOffset"/> and onwards of a job.</summary>
/// <param name="Id">An opaque token for this attempt alone.</param>
/// <param name="TimeoutSeconds">How long the chunk may run, if its job sets a limit.</param>
/// <param name="ChunkIndex">The chunk's number in its job, from 0.</param>
public sealed record ChunkAssignment(
    string Id,
    Guid JobId,
    string Workload,
    string ConfigHash,
    long Seed,
    long SeedOffset,
    long Iterations,
    [property: JsonIgnore(Condition = WhenWritingNull)] int? TimeoutSeconds = null,
    int ChunkIndex = 0);

/// <param name="Std">The sample deviation (n − 1), or 0 for one sample.</param>
public sealed record MetricSummary(double Mean, double Std, double Min, double Max);

/// <param name="FromProgram">
/// A user's program seeded itself, so the server should watch for chunks that repeat each other.
/// </param>
public sealed record ChunkResult(
    long Iterations,
    IReadOnlyDictionary<string, MetricSummary> Metrics,
    [property: JsonIgnore(Condition = WhenWritingDefault)] bool FromProgram = false);

/// <summary>What became of a chunk: exactly one of a result, an error, or <paramref name="Returned"/>.</summary>
/// <param name="Returned">The node hands the chunk back untried; no attempt is charged.</param>
/// <param name="ElapsedMs">How long it ran. The server sizes queues by it.</param>
public sealed record ChunkReport(
    string ChunkId,
    [property: JsonIgnore(Condition = WhenWritingNull)] ChunkResult? Result = null,
    [property: JsonIgnore(Condition = WhenWritingNull)] string? Error = null,
    [property: JsonIgnore(Condition = WhenWritingDefault)] bool Returned = false,
    [property: JsonIgnore(Condition = WhenWritingNull)] double? ElapsedMs = null);

public enum ChunkOutcome
{
    Accepted,

    /// <summary>This node's report was accepted before. Also a success.</summary>
    Repeat,

    /// <summary>The chunk is unknown, or no longer this node's. Forget it.</summary>
    Stale,

    /// <summary>The report failed validation. The chunk is still the node's, so a valid one may follow.</summary>
    Invalid,
}

public sealed record ChunkReceipt(
    string ChunkId,
    ChunkOutcome Outcome,
    [property: JsonIgnore(Condition = WhenWritingNull)] string? Reason = null);
