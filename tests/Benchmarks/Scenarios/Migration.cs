using System.Diagnostics;
using Muster.Benchmarks.Rig;
using Muster.Contracts.Sessions;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>
/// One session is moved with 100 MB and then 1 GB of random bytes, and 600 more are then used against the cap of 500 hubs. Memory
/// is each process's peak so far.
/// </summary>
internal sealed class Migration : IBenchmark
{
    public string Name => "migration";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var cluster = await Cluster.StartAsync(new() { Nodes = 0, Runtime = new Dictionary<string, string>() });
        List<Figure> figures = [];
        await cluster.RunWithNewFleetAsync(async fleet =>
        {
            var admin = fleet.Admin;
            Worker[] nodes = [await fleet.StartHostAsync(), await fleet.StartHostAsync()];
            await admin.ApplyAsync(
                $"[[agent]]\nname = 'coder'\nprovider = 'acp'\ncommand = '{FakeAgent.Command}'\nsnapshot_interval = '1h'");
            var id = (await admin.NewSessionAsync("coder")).Id;
            await admin.AskAsync(id, "say hello");
            await Wait.UntilAsync(async () => (await admin.SnapshotsAsync(id)).Count == 1);

            foreach (var (size, files) in new[] { ("100Mb", 10), ("1Gb", 100) })
            {
                await admin.AskAsync(id, $"run for n in $(seq {files}); do head -c 10485760 /dev/urandom > $n; done");
                var (before, home, clock) =
                    (await admin.FingerprintAsync(id), (await admin.SessionAsync(id)).NodeId, Stopwatch.StartNew());
                await admin.MoveAsync(id, nodes.Single(node => node.Id != home).Id!.Value, patience: TimeSpan.FromMinutes(10));
                figures.Add(new($"move{size}Seconds", Math.Round(clock.Elapsed.TotalSeconds, 1), files == 10 ? "under 10" : ""));
                figures.Add(new($"gatewayAfter{size}Megabytes", PeakMegabytes(cluster.Gateways[0])));
                figures.Add(new($"nodeAfter{size}Megabytes", nodes.Max(PeakMegabytes)));
                if (before != await admin.FingerprintAsync(id))
                {
                    throw new InvalidOperationException("The files changed on the way.");
                }
            }

            await admin.CommandAsync(id, "close");
            await Task.WhenAll(nodes.Select(node => admin.PostAsync($"/api/nodes/{node.Id}/drain")));
            await cluster.Gateways[0].RestartAsync();
            for (var n = 1; n <= 600; n++)
            {
                await admin.CommandAsync((await admin.NewSessionAsync("coder", Provisioning.Deferred)).Id, "resume");
                if (n is 100 or 600) figures.Add(new($"gatewayAfter{n}SessionsMegabytes", PeakMegabytes(cluster.Gateways[0])));
            }
        });
        return figures;
    }

    private static double PeakMegabytes(Part part) => Usage.PeakMegabytes(part.ProcessId!.Value);
}
