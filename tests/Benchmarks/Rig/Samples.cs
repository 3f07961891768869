namespace Muster.Benchmarks.Rig;

internal static class Samples
{
    public static double Median(this IEnumerable<double> samples) => samples.Percentile(50);

    public static double Percentile(this IEnumerable<double> samples, int percent)
    {
        var sorted = samples.Order().ToList();
        return sorted[(int)Math.Ceiling(sorted.Count * percent / 100.0) - 1];
    }
}
