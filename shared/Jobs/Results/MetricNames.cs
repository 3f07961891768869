using Muster.Contracts.Jobs;

namespace Muster.Jobs.Results;

/// <summary>A job's metric names, in ordinal order. Results are packed in that order and carry no names of their own.</summary>
public static class MetricNames
{
    /// <summary>For any other workload, the first accepted result decides.</summary>
    internal static string[]? FixedFor(string workload) => workload == "combat" ? [JobResult.FlatMetric] : null;

    // A name has no control characters.
    internal static string Join(string[] names) => string.Join('\n', names);

    internal static string[] Split(string joined) => joined.Split('\n');
}
