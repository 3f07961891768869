using System.Text.RegularExpressions;
using Muster.TestSupport;

namespace Muster.UnitTests.Architecture;

public sealed partial class DocsTests
{
    private static readonly string[] Pages =
        [Checkout.PathOf("README.md"), .. Directory.GetFiles(Checkout.PathOf("docs"), "*.md")];

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading_that_exist()
    {
        var links = Pages.SelectMany(page => Link().Matches(File.ReadAllText(page)).Select(link => (Page: page, link.Groups)))
            .ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            var (file, heading) = (link.Groups["file"].Value, link.Groups["heading"].Value);
            var target = file == "" ? link.Page : Path.GetFullPath(file, Path.GetDirectoryName(link.Page)!);
            Assert.True(Path.Exists(target), $"{link.Page} links to {file}.");
            if (heading != "") Assert.Contains(heading, AnchorsOf(target));
        });
    }

    [Fact]
    public void The_README_lists_every_page()
    {
        var readme = File.ReadAllText(Pages[0]);

        Assert.All(Pages.Skip(1), page => Assert.Contains($"](docs/{Path.GetFileName(page)}) |", readme));
    }

    [Fact]
    public void Every_guarantee_names_a_test_that_exists()
    {
        var sources = Directory.GetFiles(Checkout.PathOf("tests"), "*Tests.cs", SearchOption.AllDirectories);
        var code = string.Concat(sources.Select(File.ReadAllText));
        var named = NamedTest().Matches(File.ReadAllText(Checkout.PathOf("docs/guarantees.md")));

        Assert.NotEmpty(named);
        Assert.All(named, test => Assert.True(Regex.IsMatch(code, $"(class|Task|void) {test.Groups[1].Value}"), test.Value));
    }

    private static IEnumerable<string> AnchorsOf(string page) => File.ReadLines(page)
        .Where(line => line.StartsWith('#'))
        .Select(line => Punctuation().Replace(line, "").Trim().Replace(' ', '-').ToLowerInvariant());

    [GeneratedRegex(@"\]\((?!https?:)(?<file>[^)#]*)(#(?<heading>[^)]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"\| `(\w+)` \|$", RegexOptions.Multiline)]
    private static partial Regex NamedTest();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex Punctuation();
}
