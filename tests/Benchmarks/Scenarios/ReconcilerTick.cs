using Muster.Benchmarks.Rig;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>
/// 50 pools of 100 active sessions, on five nodes that sync as usual but run nothing. The times are the Leader's own, from its
/// first read to its last commit.
/// </summary>
internal sealed class ReconcilerTick : IBenchmark
{
    private const int Templates = 50;
    private const int SessionsEach = 100;
    private const int Ticks = 20;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    public string Name => "reconciler";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync();
        var admin = machine.Admin;
        var toml = string.Concat(Enumerable.Range(0, Templates).Select(n =>
            $"[[agent]]\nname = 'p{n}'\nprovider = 'terminal'\ncreation_timeout = '10m'\npool.min = {SessionsEach}\n"));
        var hash = (await admin.ApplyAsync(toml))[0].ConfigHash;

        using var done = new CancellationTokenSource();
        var hosts = Task.WhenAll(Enumerable.Range(0, 5).Select(_ => HostAsync(admin, hash, done.Token)));
        await Eventually.TrueAsync(
            async () => hosts.IsCompleted || await ActiveAsync(admin) == Templates * SessionsEach, Patience);

        List<double> seconds = [];
        for (var last = await TotalsAsync(machine); seconds.Count < Ticks && !hosts.IsCompleted;)
        {
            var now = await Eventually.ReadAsync(() => TotalsAsync(machine), totals => totals.Count > last.Count);
            seconds.Add((now.Sum - last.Sum) / (now.Count - last.Count));
            last = now;
        }

        await done.CancelAsync();
        await hosts;
        if (await ActiveAsync(admin) != Templates * SessionsEach)
        {
            throw new InvalidOperationException("The pools did not keep their size.");
        }

        return
        [
            new("medianSeconds", Math.Round(seconds.Median(), 2)),
            new("maxSeconds", Math.Round(seconds.Max(), 2), "under 1"),
        ];
    }

    private static async Task<int> ActiveAsync(ApiUser admin) =>
        (await admin.GetAsync("/api/templates")).As<Page<TemplateView>>().Items.Sum(template => template.Pool!.Active);

    private static async Task<(double Sum, double Count)> TotalsAsync(OneMachine machine)
    {
        var totals = await machine.MetricsAsync("muster_reconciler_tick_seconds_sum", "muster_reconciler_tick_seconds_count");
        return (totals[0], totals[1]);
    }

    private static async Task HostAsync(ApiUser admin, string hash, CancellationToken done)
    {
        await using var host = await PuppetHost.JoinAsync(admin, SessionLimits.MaxSessionsPerNode);
        var (instance, sequence) = (Guid.NewGuid(), 0);
        IReadOnlyList<RuntimeOrder> orders = [];
        while (!done.IsCancellationRequested)
        {
            // Ready again each time, which the server skips as a repeat.
            var reports = orders.Select(
                order => new RuntimeReport(order.SessionId, order.Token, null, [new RuntimeOutput.Ready(hash) { Seq = 1 }]));
            var sync = new SyncRequest(instance, ++sequence, SessionLimits.MaxSessionsPerNode, false, [.. reports], [], []);
            orders = (await host.Node.SendAsync(HttpMethod.Post, $"/{HostRoutes.Sync}", sync)).As<SyncResponse>().Runtimes;
            await Task.Delay(HostRoutes.SyncInterval, done).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
