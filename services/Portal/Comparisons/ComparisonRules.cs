using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.Contracts.Programs;
using Muster.Hosting.Errors;
using Muster.Jobs.Comparisons;
using Muster.Portal.Jobs;
using static Muster.Contracts.Comparisons.ComparisonLimits;

namespace Muster.Portal.Comparisons;

/// <summary>What a submitted comparison must satisfy, and the variants that it comes to.</summary>
internal static class ComparisonRules
{
    private static readonly JsonSerializerOptions Roomy = new(WireJson.Options) { MaxDepth = WireJson.MaxDepth + MaxKeyLength };

    public static FieldError? Check(SubmitComparisonRequest request) =>
        JobRules.Check(AsJob(request))
        ?? CheckChunkCount(request)
        ?? CheckMetric(request.Metric)
        ?? (request.Values.Count is < MinVariants or > MaxVariants
            ? new("values", $"must have {MinVariants} to {MaxVariants} items, but has {request.Values.Count}")
            : null);

    /// <summary>Puts each value into a copy of the config.</summary>
    public static FieldError? Expand(SubmitComparisonRequest request, out NewVariant[] variants)
    {
        variants = new NewVariant[request.Values.Count];
        if (JobRules.CompactConfig(request.Config, out var shared) is { } configError) return configError;
        if (request.Key.Length > MaxKeyLength || ConfigPath.Parse(request.Key) is not { } path)
        {
            return new("key", $"must be a path such as resource.max or abilities.0.cost, of at most {MaxKeyLength} characters");
        }

        // A program's config says what to run, and holds the program's own inside it.
        if (request.Workload == ProgramConfig.Workload) path = ["config", .. path];
        var bytesInAll = 0;
        for (var i = 0; i < variants.Length; i++)
        {
            if (CompactValue(request.Values, i, out var value) is { } valueError) return valueError;

            var config = JsonNode.Parse(shared)!.AsObject();
            if (ConfigPath.Set(config, path, JsonNode.Parse(value)) is { } why) return new("key", $"leads nowhere: {why}");
            if (JobRules.CompactConfig(JsonSerializer.SerializeToElement(config, Roomy), out var own) is { } error) return error;

            variants[i] = new(value, own);
            if ((bytesInAll += Encoding.UTF8.GetByteCount(own)) > MaxConfigBytesInAll)
            {
                return new("config", $"must have at most {MaxConfigBytesInAll:N0} bytes (16 MB) over all variants together");
            }
        }

        return null;
    }

    public static SubmitJobRequest AsJob(SubmitComparisonRequest r) =>
        new(r.Workload, r.Iterations, r.Config, r.ChunkSize, r.Seed, r.Priority, r.ChunkTimeoutSeconds, r.Verify);

    private static FieldError? CheckChunkCount(SubmitComparisonRequest request) =>
        LookSchedule.SmallestChunkSize(request.Iterations) is var smallest && request.ChunkSize < smallest
            ? new("chunkSize", $"must be at least {smallest:N0}, since a variant has at most {MaxChunksPerVariant:N0} chunks")
            : null;

    private static FieldError? CheckMetric(string? metric) =>
        metric is not null && (metric.Length is 0 or > Limits.MaxMetricNameLength || metric.Any(char.IsControl))
            ? new("metric", $"must have 1 to {Limits.MaxMetricNameLength} printable characters")
            : null;

    private static FieldError? CompactValue(IReadOnlyList<JsonElement> values, int index, out string compact)
    {
        var value = values[index];
        try
        {
            compact = JsonSerializer.Serialize(value, WireJson.Options);
            if (Encoding.UTF8.GetByteCount(compact) > MaxValueBytes)
            {
                return new("values", $"must each have at most {MaxValueBytes:N0} bytes");
            }

            return values.Take(index).Any(earlier => JsonElement.DeepEquals(earlier, value))
                ? new("values", $"must all differ, but {compact} is there twice")
                : null;
        }
        catch (Exception ex) when (ex is InvalidOperationException or JsonException or ArgumentOutOfRangeException)
        {
            compact = "";
            return new("values", "must have only valid Unicode text, and numbers of an ordinary size");
        }
    }
}
