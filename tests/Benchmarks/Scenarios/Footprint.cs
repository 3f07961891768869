using Muster.Benchmarks.Rig;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>What <c>muster up</c> with its servers and its node costs while idle, and what one more node does.</summary>
internal sealed class Footprint : IBenchmark
{
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(15);

    public string Name => "footprint";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        var (first, later) = (await machine.StartAsync(ownNodes: 1), await machine.StartAsync(ownNodes: 1));
        await Task.Delay(Settling);
        var idle = (await ProcessTable.FamilyOfAsync(machine.Server.Id)).Sum(process => Usage.ShareMegabytes(process.Id));

        var token = await machine.Admin.JoinTokenAsync();
        await using var node = ChildProcess.StartMuster(
            ["node", "run", "--server", $"{machine.Admin.Server}", "--join", token, "--data", machine.PathOf("node")]);
        await node.WaitForLineAsync("Connected to");
        await Task.Delay(Settling);
        var before = Usage.ProcessorTime(node.Id);
        await Task.Delay(Window);
        return
        [
            new("firstStartSeconds", Math.Round(first.TotalSeconds, 1), "at most 5"),
            new("laterStartSeconds", Math.Round(later.TotalSeconds, 1), "at most 5"),
            new("idleMegabytes", idle, "under 300"),
            new("idleNodeMegabytes", Usage.ResidentMegabytes(node.Id), "under 80"),
            new("idleNodeCorePercent", Math.Round(100 * (Usage.ProcessorTime(node.Id) - before) / Window, 2), "under 1"),
        ];
    }
}
