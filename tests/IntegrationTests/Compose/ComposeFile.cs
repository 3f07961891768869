using System.Globalization;
using System.Text.RegularExpressions;
using Muster.TestSupport;
using YamlDotNet.RepresentationModel;

namespace Muster.IntegrationTests.Compose;

/// <param name="Project">The Muster service that it is built from, or null for an image of someone else's.</param>
internal sealed record ComposeService(string Name, string? Project, IReadOnlyDictionary<string, object> Keys)
{
    public int Replicas => int.Parse((string)Section("deploy").GetValueOrDefault("replicas", "1"), CultureInfo.InvariantCulture);

    public Dictionary<string, string> Environment =>
        Section("environment").ToDictionary(pair => pair.Key, pair => (string)pair.Value);

    /// <summary>Without the leading <c>CMD</c>.</summary>
    public string[] HealthCheck => Section("healthcheck").GetValueOrDefault("test") is object[] and ["CMD", .. var command]
        ? [.. command.Cast<string>()]
        : [];

    public string[] List(string key) => [.. ((object[])Keys.GetValueOrDefault(key, Array.Empty<object>())).Cast<string>()];

    public IReadOnlyDictionary<string, object> Section(string key) =>
        (Dictionary<string, object>?)Keys.GetValueOrDefault(key) ?? [];
}

/// <summary>Reads the checkout's docker-compose.yml as Compose would: anchors merged and variables filled in.</summary>
internal static partial class ComposeFile
{
    public static string Text => File.ReadAllText(Checkout.PathOf("docker-compose.yml"));

    public static Dictionary<string, ComposeService> Read(
        IReadOnlyDictionary<string, string> variables, string file = "docker-compose.yml")
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader(File.ReadAllText(Checkout.PathOf(file))));
        var services = (YamlMappingNode)yaml.Documents[0].RootNode["services"];
        return ReadMapping(services, variables).ToDictionary(entry => entry.Key, entry =>
        {
            var service = new ComposeService(entry.Key, Project: null, (Dictionary<string, object>)entry.Value);
            var arguments = (Dictionary<string, object>?)service.Section("build").GetValueOrDefault("args");
            return service with { Project = (string?)arguments?["SERVICE"] };
        });
    }

    private static object ReadNode(YamlNode node, IReadOnlyDictionary<string, string> variables) => node switch
    {
        YamlMappingNode mapping => ReadMapping(mapping, variables),
        YamlSequenceNode sequence => sequence.Select(item => ReadNode(item, variables)).ToArray(),
        _ => Variable().Replace((string)node!, match => Substitute(match, variables)),
    };

    // YamlDotNet's MergingParser is not used, because precedence must be exact: own keys, then each merged mapping in order.
    private static Dictionary<string, object> ReadMapping(YamlMappingNode mapping, IReadOnlyDictionary<string, string> variables)
    {
        var keys = mapping.ToDictionary(pair => (string)pair.Key!, pair => ReadNode(pair.Value, variables));
        if (!keys.Remove("<<", out var merged)) return keys;

        foreach (var source in merged as object[] ?? [merged])
        {
            foreach (var (key, value) in (Dictionary<string, object>)source) keys.TryAdd(key, value);
        }

        return keys;
    }

    private static string Substitute(Match match, IReadOnlyDictionary<string, string> variables)
    {
        var (name, text) = (match.Groups["name"].Value, match.Groups["text"].Value);
        if (variables.GetValueOrDefault(name) is { Length: > 0 } value) return value;
        return match.Groups["required"].Success ? throw new InvalidOperationException($"{name} is missing: {text}") : text;
    }

    [GeneratedRegex(@"\$\{(?<name>\w+):(?:-|(?<required>\?))(?<text>[^}]*)\}")]
    private static partial Regex Variable();
}
