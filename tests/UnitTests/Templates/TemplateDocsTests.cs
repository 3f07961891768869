using System.Text;
using System.Text.RegularExpressions;
using Muster.Sessions.Templates;
using Muster.Sessions.Templates.Files;
using Muster.TestSupport;

namespace Muster.UnitTests.Templates;

public sealed partial class TemplateDocsTests
{
    private static readonly string Reference = File.ReadAllText(Checkout.PathOf("docs/templates.md"));

    [Fact]
    public void The_example_is_read_as_it_is_and_with_its_comments_enabled()
    {
        var text = File.ReadAllText(Checkout.PathOf("examples/agents/muster.toml"));

        var plain = Read(text);
        var enabled = Read(CommentedSetting().Replace(text, ""));

        Assert.Equal(
            ["coder opencode ", "shell terminal ", "worker opencode 3"],
            plain.Select(t => $"{t.Name} {t.Provider} {t.Pool?.Max}"));
        Assert.StartsWith("Work only in the current folder.", plain[0].Prompt);
        Assert.All(
            enabled.Where(t => t.Name != "shell"), t => Assert.Equal(("PROVIDER/MODEL", 1), (t.Defaults.Model, t.Secrets.Count)));
    }

    [Fact]
    public void The_reference_has_every_field() => Assert.All(
        Sections.All.SelectMany(section => section.Fields),
        field => Assert.Matches($@"(?m)^\| (`\w+`, )?`{field}`|^## .*`\[agent\.{field}\]`", Reference));

    [Fact]
    public void The_reference_gives_the_real_defaults()
    {
        var defaults = TemplateSettings.Describe(Read("[[agent]]\nname = 'a'\nprovider = 'terminal'\npool = {}")[0]);
        string[] inWords = ["name", "provider", "allow_overlay", "pool.max", "pool.routing_label"];

        Assert.All(defaults.ExceptBy(inWords, setting => setting.Key), setting =>
        {
            var row = Reference.Split('\n')
                .First(line => line.StartsWith($"| `{setting.Key.Split('.')[^1]}` |", StringComparison.Ordinal));
            var stated = row.Split('|')[^2].Trim(' ', '`');
            Assert.Equal(setting.Value, Durations.Parse(stated) is { Ticks: > 0 } time ? Durations.Format(time) : stated);
        });
    }

    private static IReadOnlyList<Template> Read(string toml) => TemplateFile.Read(
        Encoding.UTF8.GetBytes(toml),
        new(
            path => File.ReadAllBytes(Checkout.PathOf($"examples/agents/{path}")),
            _ => "key",
            secret => new(secret, ""),
            new Dictionary<string, Template>()));

    [GeneratedRegex(@"(?m)^# (?=\w+ = )")]
    private static partial Regex CommentedSetting();
}
