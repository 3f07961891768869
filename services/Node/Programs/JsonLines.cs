using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>The contract of a program that stays alive: a line of JSON in and a line of JSON out for each chunk.</summary>
internal static class JsonLines
{
    /// <summary>Over a million samples. A program with more can summarise them itself.</summary>
    public const int MaxLineBytes = 32 * 1024 * 1024;

    public static string Request(ChunkAssignment chunk) => JsonSerializer.Serialize(new
    {
        id = chunk.ChunkIndex,
        seed = ChunkSeed.Of(chunk.Seed, chunk.ChunkIndex),
        jobSeed = chunk.Seed,
        offset = chunk.SeedOffset,
        count = chunk.Iterations,
    });

    /// <exception cref="OutputException">The line is not an answer to the chunk's request, or reports an error.</exception>
    public static Dictionary<string, MetricSummary> ReadAnswer(string line, ChunkAssignment chunk)
    {
        try
        {
            using var answer = JsonDocument.Parse(line, new() { AllowDuplicateProperties = false });
            return Read(answer.RootElement, chunk);
        }
        catch (Exception ex) when (ex is JsonException or FormatException or InvalidOperationException)
        {
            var complaint = ex is FormatException ? ex.Message : "is not valid JSON. Print anything else to stderr";
            throw new OutputException($"The program's answer, {OutputLines.Quote(line)}, {complaint}.");
        }
    }

    private static Dictionary<string, MetricSummary> Read(JsonElement answer, ChunkAssignment chunk)
    {
        if (Field(answer, "error") is { ValueKind: not JsonValueKind.Null } error)
        {
            throw new OutputException($"The program reported an error: {error}");
        }

        // Without this, one stray line would shift every later answer to the wrong chunk.
        if (AsNumber(Field(answer, "id")) != chunk.ChunkIndex)
        {
            throw new FormatException($"must be an object with the request's id, {chunk.ChunkIndex}");
        }

        return Field(answer, "metrics") is { ValueKind: JsonValueKind.Object } metrics
            && metrics.GetPropertyCount() is > 0 and <= Limits.MaxMetrics
            ? metrics.EnumerateObject().ToDictionary(metric => metric.Name, metric => ReadMetric(metric, chunk.Iterations))
            : throw new FormatException($"must have metrics, an object with 1 to {Limits.MaxMetrics} names");
    }

    private static MetricSummary ReadMetric(JsonProperty metric, long count)
    {
        if (metric.Value.ValueKind != JsonValueKind.Array) return new(Part("mean"), Part("std"), Part("min"), Part("max"));

        var samples = new SampleStatistics();
        foreach (var sample in metric.Value.EnumerateArray())
        {
            samples.Add(
                AsNumber(sample) ?? throw new FormatException($"has a sample of {metric.Name} that is not a finite number"));
        }

        return samples.Count == count
            ? samples.Summarise()
            : throw new FormatException($"has {samples.Count:N0} samples of {metric.Name}, where count asks for {count:N0}");

        double Part(string name) => AsNumber(Field(metric.Value, name))
            ?? throw new FormatException($"must give {metric.Name} as a list of samples, or as its mean, std, min and max");
    }

    private static JsonElement? Field(JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(name, out var value) ? value : null;

    private static double? AsNumber(JsonElement? value) =>
        value is { ValueKind: JsonValueKind.Number } number && number.TryGetDouble(out var read) && double.IsFinite(read)
            ? read
            : null;
}
