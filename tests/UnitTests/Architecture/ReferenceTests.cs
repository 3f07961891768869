using System.Xml.Linq;
using Muster.TestSupport;

namespace Muster.UnitTests.Architecture;

public sealed class ReferenceTests
{
    [Fact]
    public void Only_the_cli_references_a_service_or_the_one_machine_parts()
    {
        var projects = Projects("services").Concat(Projects("shared")).Where(project => project != "services/Cli").ToList();

        Assert.Contains("services/Sentinel", projects);
        Assert.All(
            projects,
            project => Assert.All(References(project), target => Assert.StartsWith("shared/", target, StringComparison.Ordinal)));
    }

    [Fact]
    public void The_node_knows_only_the_wire_contracts_and_the_centrifugo_client()
    {
        Assert.Equal(["shared/Centrifugo.Client", "shared/Contracts"], References("services/Node"));
        Assert.Empty(References("services/Node").SelectMany(References));
    }

    [Fact]
    public void The_beacon_knows_nothing_of_muster() => Assert.Empty(References("infra/Beacon"));

    [Fact]
    public void The_architecture_page_names_every_project()
    {
        var page = File.ReadAllText(Checkout.PathOf("docs/architecture.md"));

        string[] folders = ["services", "shared", "infra", "tests"];
        Assert.All(folders.SelectMany(Projects), project => Assert.Contains($"`{project}`", page));
    }

    private static IEnumerable<string> Projects(string folder) =>
        Directory.GetFiles(Checkout.PathOf(folder), "*.csproj", SearchOption.AllDirectories).Select(FolderOf);

    private static IEnumerable<string> References(string project) => XDocument
        .Load(Directory.GetFiles(Checkout.PathOf(project), "*.csproj").Single())
        .Descendants("ProjectReference")
        .Select(reference => FolderOf(Path.GetFullPath(reference.Attribute("Include")!.Value, Checkout.PathOf(project))))
        .Order();

    private static string FolderOf(string file) => Path.GetRelativePath(Checkout.Root, Path.GetDirectoryName(file)!);
}
