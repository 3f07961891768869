using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Muster.TestSupport;
using YamlDotNet.RepresentationModel;

namespace Muster.IntegrationTests.Monitoring;

/// <summary>What the files in infra/monitoring ask of Prometheus.</summary>
internal static partial class MonitoringFiles
{
    public static IEnumerable<string> Alerts => Values("alerts.yml", "alert");

    public static IEnumerable<string> DashboardQueries => JsonNode
        .Parse(File.ReadAllText(PathOf("dashboard.json")))!["panels"]!.AsArray()
        .SelectMany(panel => panel!["targets"]!.AsArray())
        .Select(target => ((string)target!["expr"]!).Replace("$__rate_interval", "1m"));

    /// <summary>The metrics and labels that alerts and panels name, other than those that the rules make themselves.</summary>
    public static IEnumerable<string> Names => Values("alerts.yml", "expr").Concat(DashboardQueries)
        .SelectMany(query => NameButNotFunction().Matches(query).Select(name => name.Value))
        .Except(Values("alerts.yml", "record"));

    public static string PathOf(string file) => Checkout.PathOf($"infra/monitoring/{file}");

    public static IEnumerable<YamlMappingNode> MappingsWith(string file, string key)
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader(File.ReadAllText(PathOf(file))));
        return yaml.Documents[0].AllNodes.OfType<YamlMappingNode>().Where(mapping => mapping.Children.ContainsKey(key));
    }

    public static IEnumerable<string> Values(string file, string key) =>
        MappingsWith(file, key).Select(mapping => (string)mapping[key]!);

    public static async Task AssertPromtoolAcceptsAsync(string[] arguments)
    {
        await using var promtool = ChildProcess.Start("promtool", arguments);
        Assert.True(await promtool.WaitForExitAsync() == 0, promtool.Output);
    }

    public static async Task AssertPromtoolCanReadAsync(string metrics)
    {
        // What it exits with when it has read the page and only dislikes a name, as it does some of the runtime's.
        const int StyleOnly = 3;
        await using var promtool = ChildProcess.Start("promtool", ["check", "metrics"]);
        await promtool.StandardInput.WriteAsync(metrics);
        promtool.StandardInput.Close();
        Assert.True(await promtool.WaitForExitAsync() is 0 or StyleOnly, promtool.Output);
    }

    [GeneratedRegex(@"\b[a-z]+(_[a-z0-9]+)+\b(?!\()")]
    private static partial Regex NameButNotFunction();
}
