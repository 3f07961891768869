using System.Text.Json;

namespace Muster.Contracts.Jobs;

/// <param name="Config">A JSON object that only the workload reads; empty if left out.</param>
/// <param name="ChunkSize">Iterations per chunk; chosen from <paramref name="Iterations"/> alone if left out.</param>
/// <param name="Seed">Random if left out.</param>
/// <param name="Priority">Higher goes first; 0 if left out.</param>
/// <param name="Verify">If left out, untrusted nodes' results are sampled, as long as another node can check them.</param>
/// <param name="TargetError">Stops early once the 95% interval's half-width is at most this share of the mean.</param>
/// <param name="TargetMetric">The metric that must reach the target; every metric if left out.</param>
public sealed record SubmitJobRequest(
    string Workload,
    long Iterations,
    JsonElement? Config = null,
    long? ChunkSize = null,
    long? Seed = null,
    int? Priority = null,
    int? ChunkTimeoutSeconds = null,
    VerifyMode? Verify = null,
    double? TargetError = null,
    string? TargetMetric = null);

/// <summary>Which of a job's chunks are computed again on a second node.</summary>
public enum VerifyMode
{
    None,
    Sample,
    All,
}
