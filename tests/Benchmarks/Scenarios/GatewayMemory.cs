using Muster.Benchmarks.Rig;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>
/// One session is moved with 100 MB and then 1 GB of random bytes, and 600 more are then used against the cap of 500 hubs. Memory
/// is each process's peak so far.
/// </summary>
internal sealed class GatewayMemory : IBenchmark
{
    public string Name => "memory";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        var nodes = await machine.StartTwoNodesAsync(sessions: true);
        await MovingSession.ApplyTemplateAsync(machine.Admin);
        var id = await MovingSession.StartAgentAsync(machine.Admin);

        List<Figure> figures = [];
        foreach (var (size, megabytes) in new[] { ("100Mb", 100), ("1Gb", 1000) })
        {
            var took = await new MovingSession(machine.Admin, nodes, id).MoveAsync(megabytes);
            figures.Add(new($"move{size}Seconds", Math.Round(took.TotalSeconds, 1)));
            figures.Add(new($"servicesAfter{size}Megabytes", Usage.PeakMegabytes(machine.Server.Id)));
            figures.Add(new($"nodeAfter{size}Megabytes", nodes.Max(node => Usage.PeakMegabytes(node.ProcessId!.Value))));
        }

        await machine.Admin.CommandAsync(id, "close");
        await Task.WhenAll(nodes.Select(node => machine.Admin.PostAsync($"/api/nodes/{node.Id}/drain")));
        await machine.StartAsync();
        for (var n = 1; n <= 600; n++)
        {
            var session = await machine.Admin.NewSessionAsync(MovingSession.Template, Provisioning.Deferred);
            await machine.Admin.CommandAsync(session.Id, "resume");
            if (n is 100 or 600) figures.Add(new($"servicesAfter{n}SessionsMegabytes", Usage.PeakMegabytes(machine.Server.Id)));
        }

        return figures;
    }
}
