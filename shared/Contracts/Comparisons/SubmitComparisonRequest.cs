using System.Text.Json;
using Muster.Contracts.Jobs;

namespace Muster.Contracts.Comparisons;

public enum Goal
{
    Maximise,
    Minimise,
}

/// <summary>One job for each of <paramref name="Values"/>, all with the same random numbers, to find the best of them.</summary>
/// <param name="Iterations">The most that any one variant runs.</param>
/// <param name="Key">A dotted path into the config, such as <c>abilities.0.cost</c>.</param>
/// <param name="Metric">May be left out if the workload has only one.</param>
public sealed record SubmitComparisonRequest(
    string Workload,
    long Iterations,
    string Key,
    IReadOnlyList<JsonElement> Values,
    Goal Goal,
    string? Metric = null,
    JsonElement? Config = null,
    long? ChunkSize = null,
    long? Seed = null,
    int? Priority = null,
    int? ChunkTimeoutSeconds = null,
    VerifyMode? Verify = null);
