using System.Globalization;
using System.Text.RegularExpressions;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>
/// The simplest contract: a line for each iteration, with a number or with name=value pairs. Nothing is guessed at.
/// </summary>
internal sealed partial class SampleLines(long expected)
{
    /// <summary>The metric of a line that is only a number.</summary>
    public const string PlainMetric = "value";

    /// <summary>Twice what the most metrics with the longest names take.</summary>
    public const int MaxLineBytes = 16 * 1024;

    private readonly Dictionary<string, SampleStatistics> metrics = [];
    private long count;

    /// <exception cref="OutputException">A line cannot be read, or is one too many.</exception>
    public void ReadAll(OutputLines lines)
    {
        while (lines.Next() is { } line)
        {
            try
            {
                Add(line);
            }
            catch (FormatException ex)
            {
                throw new OutputException(
                    $"Line {lines.Number} of the program's output, {OutputLines.Quote(line)}, {ex.Message}.");
            }
        }
    }

    /// <exception cref="OutputException">There were too few lines.</exception>
    public Dictionary<string, MetricSummary> Summarise() => count == expected
        ? metrics.ToDictionary(metric => metric.Key, metric => metric.Value.Summarise())
        : throw new OutputException(
            $"The program printed too few lines: {count:N0}, where MUSTER_COUNT asks for {expected:N0}, one for each iteration.");

    private void Add(string line)
    {
        if (line.Contains('\uFFFD')) throw new FormatException("is not UTF-8");
        if (line.Contains('=')) AddPairs(line);
        else AddSample(PlainMetric, ReadNumber(line));

        count++;
        foreach (var (name, samples) in metrics)
        {
            if (samples.Count < count) throw new FormatException($"lacks {name}, which the lines before it have");
        }

        if (count > expected)
        {
            throw new FormatException($"is one too many: MUSTER_COUNT asks for {expected:N0} lines, one for each iteration");
        }
    }

    private void AddPairs(string line)
    {
        var end = 0;
        for (var pair = Pair().Match(line); pair.Success; pair = pair.NextMatch())
        {
            AddSample(pair.Groups["name"].Value, ReadNumber(pair.Groups["number"].Value));
            end = pair.Index + pair.Length;
        }

        if (end < line.Length) throw Unreadable(line);
    }

    private void AddSample(string name, double value)
    {
        if (!metrics.TryGetValue(name, out var samples))
        {
            if (count > 0) throw new FormatException($"has {name}, which the lines before it lack");
            if (metrics.Count == Limits.MaxMetrics) throw new FormatException($"has more than {Limits.MaxMetrics} metrics");
            if (name.Length > Limits.MaxMetricNameLength)
            {
                throw new FormatException($"has a name of more than {Limits.MaxMetricNameLength} characters");
            }

            metrics[name] = samples = new();
        }

        if (samples.Count > count) throw new FormatException($"has {name} twice");
        samples.Add(value);
    }

    private static double ReadNumber(string text)
    {
        if (!Number().IsMatch(text)) throw NotFinite().IsMatch(text) ? Infinite() : Unreadable(text);

        // Fortran writes 1.0D+03.
        var value = double.Parse(text.Replace('D', 'e').Replace('d', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? value : throw Infinite();
    }

    private static FormatException Infinite() => new("has a number that is not finite");

    private static FormatException Unreadable(string text) => new(CommaInNumber().IsMatch(text)
        ? "has a comma between digits. Write 1234.5, with a decimal point and no thousands mark, and several numbers as a=1 b=2"
        : "is neither a number nor name=value pairs. Print anything else to stderr");

    /// <summary>A name starts with a letter, so the 5 of <c>a=1,5</c> can never pass for the start of the next pair.</summary>
    [GeneratedRegex(
        @"\G(?<name>[\p{L}_][^\s\p{C}=,;]*)\s*=\s*(?<number>[^\s,;]+)(\s*[,;]\s*|\s+|$)", RegexOptions.ExplicitCapture)]
    private static partial Regex Pair();

    [GeneratedRegex(@"^[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?$", RegexOptions.ExplicitCapture)]
    private static partial Regex Number();

    [GeneratedRegex("^[+-]?(nan|inf|infinity)$", RegexOptions.IgnoreCase)]
    private static partial Regex NotFinite();

    [GeneratedRegex("[0-9],[0-9]")]
    private static partial Regex CommaInNumber();
}
