using System.Text.Json;

namespace Muster.Contracts.Jobs;

/// <param name="Config">A JSON object that only the workload reads; empty if left out.</param>
/// <param name="ChunkSize">Iterations per chunk; chosen from <paramref name="Iterations"/> alone if left out.</param>
/// <param name="Seed">Random if left out.</param>
/// <param name="Priority">Higher goes first; 0 if left out.</param>
public sealed record SubmitJobRequest(
    string Workload,
    long Iterations,
    JsonElement? Config = null,
    long? ChunkSize = null,
    long? Seed = null,
    int? Priority = null,
    int? ChunkTimeoutSeconds = null);
