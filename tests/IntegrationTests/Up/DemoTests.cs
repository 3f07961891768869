using Muster.TestSupport;

namespace Muster.IntegrationTests.Up;

/// <summary>The demo's whole run is in <c>ToolPackageTests</c>, from the installed tool.</summary>
public sealed class DemoTests
{
    [Theory]
    [InlineData("Starting Muster")]
    [InlineData("chunks")]
    public async Task Ctrl_C_leaves_no_process_and_no_file(string afterLine)
    {
        using var temporary = new ScratchFolder();
        await using var demo = TerminalCommand.Start(
            ["demo"], new() { ["TMPDIR"] = temporary.Path, ["DOTNET_EnableDiagnostics"] = "0" });
        await demo.WaitForLineAsync(afterLine);
        var family = await Eventually.ReadAsync(
            () => ProcessTable.FamilyOfAsync(demo.Id),
            family => family.Any(entry => entry.CommandLine.Contains("postgres", StringComparison.Ordinal)));

        demo.SendToGroup(Signal.SIGINT);

        Assert.Equal(130, await demo.WaitForExitAsync());
        Assert.Empty(await ProcessTable.SurvivorsAsync(family));
        Assert.Empty(Directory.GetFileSystemEntries(temporary.Path));
    }
}
