using System.Text.RegularExpressions;
using Muster.TestSupport;

namespace Muster.UnitTests.Architecture;

/// <summary>The one rule of <c>.editorconfig</c> that no analyser checks. <c>dotnet format</c> puts a file right.</summary>
public sealed partial class UsingOrderTests
{
    [Fact]
    public void Every_source_file_has_its_usings_in_order()
    {
        var sources = ((string[])["infra", "services", "shared", "tests"])
            .SelectMany(folder => Directory.GetFiles(Checkout.PathOf(folder), "*.cs", SearchOption.AllDirectories))
            .ToList();

        Assert.NotEmpty(sources);
        Assert.DoesNotContain(sources, source => !AreInOrder(File.ReadLines(source)));
    }

    [Theory]
    [InlineData(true, "System.Text", "Dapper", "Muster.Node", "Muster.Node.Sandbox", "static System.Math", "A = System.Uri")]
    [InlineData(false, "Dapper", "System.Text")]
    [InlineData(false, "Muster.Node.Sandbox", "Muster.Node")]
    [InlineData(false, "NSec", "Npgsql")]
    [InlineData(false, "static System.Math", "Xunit")]
    [InlineData(false, "A = System.Uri", "static System.Math")]
    public void Namespaces_come_before_static_usings_and_aliases_with_System_first(bool inOrder, params string[] usings) =>
        Assert.Equal(inOrder, AreInOrder(usings.Select(name => $"using {name};")));

    private static bool AreInOrder(IEnumerable<string> lines)
    {
        var usings = lines.Select(line => Using().Match(line)).Where(match => match.Success).ToList();
        return usings.SequenceEqual(usings
            .OrderBy(match => match.Groups["alias"].Success)
            .ThenBy(match => match.Groups["static"].Success)
            .ThenBy(match => match.Groups["name"].Value.Split('.')[0] != "System")
            .ThenBy(match => match.Groups["name"].Value, StringComparer.OrdinalIgnoreCase));
    }

    [GeneratedRegex(@"^using (?<static>static )?(?<name>[\w.]+)(?<alias> = .+)?;$")]
    private static partial Regex Using();
}
