using System.Reflection;
using System.Text.Json.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Packaging;

public sealed class ToolPackageTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    [Fact]
    public async Task Installed_from_its_package_outside_the_checkout_the_tool_runs_the_demo()
    {
        using var scratch = new ScratchFolder();
        var (feed, tools) = (scratch.PathOf("feed"), scratch.PathOf("my tools"));
        var temporary = Directory.CreateDirectory(scratch.PathOf("tmp")).FullName;
        var configuration = typeof(ToolPackageTests).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;

        // Packages of its own, or NuGet's cache could supply an earlier build with the same version.
        await RunAsync(
            "dotnet",
            ["pack", "services/Cli", "--no-build", "-c", configuration, "-o", feed, "--disable-build-servers"],
            Checkout.Root);
        await RunAsync(
            "dotnet",
            ["tool", "install", "muster", "--source", feed, "--tool-path", tools],
            scratch.Path,
            new() { ["NUGET_PACKAGES"] = scratch.PathOf("packages") });
        var (output, errors) = await RunAsync(
            Path.Combine(tools, "muster"),
            ["demo", "--json"],
            scratch.Path,
            BusyHost.With(new() { ["TMPDIR"] = temporary, ["DOTNET_EnableDiagnostics"] = "0" }));

        var job = JsonNode.Parse(output)!;
        Assert.Equal("completed", (string?)job["status"]);
        Assert.Equal((long)job["iterations"]!, (long)job["result"]!["totalIterations"]!);
        Assert.True((double)job["result"]!["metrics"]!["dps"]!["std"]! > 0);
        Assert.Contains("chunks", errors);
        Assert.Empty(Directory.GetFileSystemEntries(temporary));
    }

    private static async Task<(string Output, string Errors)> RunAsync(
        string program, string[] arguments, string folder, Dictionary<string, string?>? environment = null)
    {
        await using var process = ChildProcess.Start(program, arguments, environment, folder);
        Assert.True(await process.WaitForExitAsync(Patience) == 0, process.Output);
        return (process.StandardOutput, process.StandardError);
    }
}
