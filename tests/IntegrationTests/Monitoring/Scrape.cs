using System.Globalization;
using System.Text.RegularExpressions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Monitoring;

/// <summary>One answer from <c>/metrics</c>.</summary>
internal sealed partial record Scrape(string Text)
{
    /// <summary>The names of the metrics that have a sample, and of their labels.</summary>
    public IEnumerable<string> Names => Sample().Matches(Text)
        .SelectMany(sample => sample.Groups["label"].Captures.Append(sample.Groups["name"]))
        .Select(name => name.Value);

    public static async Task<Scrape> OfAsync(Uri server)
    {
        var answer = await new ApiUser(server).GetAsync("/metrics");
        Assert.Equal(200, answer.Status);
        return new(answer.Text);
    }

    /// <summary>The values of a metric's samples whose lines contain <paramref name="having"/>.</summary>
    public double[] Values(string name, string having = "") =>
    [
        .. Sample().Matches(Text)
            .Where(sample => sample.Groups["name"].Value == name && sample.Value.Contains(having, StringComparison.Ordinal))
            .Select(sample => double.Parse(sample.Groups["value"].Value, CultureInfo.InvariantCulture)),
    ];

    public override string ToString() => Text;

    [GeneratedRegex("""^(?<name>\w+)(\{((?<label>\w+)="[^"]*",?)*\})? (?<value>\S+)""", RegexOptions.Multiline)]
    private static partial Regex Sample();
}
