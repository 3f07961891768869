using System.Buffers;
using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Fleet;
using Muster.Hosting.Errors;
using Muster.Jobs.Records;

namespace Muster.Portal.Jobs;

/// <summary>What a submitted job must satisfy. The table's constraints say the same, but less kindly.</summary>
internal static class JobRules
{
    public static FieldError? Check(SubmitJobRequest job) =>
        Names.CheckWorkload("workload", job.Workload)
        ?? FieldError.UnlessBetween("iterations", job.Iterations, 1, Limits.MaxIterations)
        ?? FieldError.UnlessBetween("chunkSize", job.ChunkSize, 1, Limits.MaxIterations)
        ?? CheckChunkCount(job)
        ?? FieldError.UnlessBetween("seed", job.Seed, 0, Limits.MaxSeed)
        ?? FieldError.UnlessBetween("priority", job.Priority, -Limits.MaxPriority, Limits.MaxPriority)
        ?? FieldError.UnlessBetween("chunkTimeoutSeconds", job.ChunkTimeoutSeconds, 1, Limits.MaxChunkTimeoutSeconds)
        ?? CheckTarget(job);

    /// <summary>
    /// Drops white space and comments, so that layout does not change the hash. Key order and numbers stay as written.
    /// </summary>
    public static FieldError? CompactConfig(JsonElement? config, out string compact)
    {
        compact = "{}";
        if (config is not { } given) return null;
        if (given.ValueKind != JsonValueKind.Object) return new("config", "must be a JSON object");

        var buffer = new ArrayBufferWriter<byte>();
        try
        {
            using var writer = new Utf8JsonWriter(
                buffer, new() { Encoder = WireJson.Options.Encoder, MaxDepth = Limits.MaxConfigDepth });
            given.WriteTo(writer);
        }
        catch (InvalidOperationException)
        {
            return new("config", $"must be nested at most {Limits.MaxConfigDepth} deep, and have only valid Unicode text");
        }

        compact = Encoding.UTF8.GetString(buffer.WrittenSpan);
        return buffer.WrittenCount > Limits.MaxConfigBytes
            ? new("config", $"must have at most {Limits.MaxConfigBytes:N0} bytes (1 MB), but has {buffer.WrittenCount:N0}")
            : null;
    }

    private static FieldError? CheckTarget(SubmitJobRequest job) => job switch
    {
        { TargetError: not (null or (> 0 and < 1)) } => new("targetError",
        "must be a share of the mean above 0 and below 1, such as 0.001"),
        { TargetMetric: not null, TargetError: null } => new("targetMetric", "needs a targetError"),
        { TargetMetric: { } name } when name.Length is 0 or > Limits.MaxMetricNameLength || name.Any(char.IsControl) =>
            new("targetMetric", $"must have 1 to {Limits.MaxMetricNameLength} characters, and no control characters"),
        _ => null,
    };

    private static FieldError? CheckChunkCount(SubmitJobRequest job) =>
        job.ChunkSize is { } size && JobPlan.CountChunks(job.Iterations, size) > Limits.MaxChunksPerJob
            ? new("chunkSize", $"must be at least {JobPlan.CountChunks(job.Iterations, Limits.MaxChunksPerJob):N0}, "
                + $"since a job has at most {Limits.MaxChunksPerJob:N0} chunks")
            : null;
}
