using System.Text.Json.Serialization;
using static System.Text.Json.Serialization.JsonIgnoreCondition;

namespace Muster.Contracts.Jobs;

/// <param name="Std">The sample deviation (n − 1).</param>
/// <param name="StdError">The deviation of the mean: <paramref name="Std"/> / √n.</param>
public sealed record MetricResult(double Mean, double Std, double Min, double Max, double StdError);

/// <summary>A result with the metric <c>dps</c> also carries it in the flat shape: <c>meanDps</c> and so on.</summary>
/// <param name="TargetMet">Whether the job reached its <c>targetError</c>; absent if it had none.</param>
public sealed record JobResult(
    long TotalIterations,
    IReadOnlyDictionary<string, MetricResult> Metrics,
    [property: JsonIgnore(Condition = WhenWritingNull)] bool? TargetMet = null)
{
    public const string FlatMetric = "dps";

    [JsonIgnore(Condition = WhenWritingNull)]
    public double? MeanDps => Metrics.GetValueOrDefault(FlatMetric)?.Mean;

    [JsonIgnore(Condition = WhenWritingNull)]
    public double? StdDps => Metrics.GetValueOrDefault(FlatMetric)?.Std;

    [JsonIgnore(Condition = WhenWritingNull)]
    public double? MinDps => Metrics.GetValueOrDefault(FlatMetric)?.Min;

    [JsonIgnore(Condition = WhenWritingNull)]
    public double? MaxDps => Metrics.GetValueOrDefault(FlatMetric)?.Max;
}
