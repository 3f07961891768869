using System.Diagnostics;
using Muster.Benchmarks.Rig;
using Muster.Contracts.Jobs;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Ten thousand simulated nodes work on chunks of 20 s, and the realtime server is killed under them.</summary>
internal sealed class LargeFleet : IBenchmark
{
    private const int Wanted = 10_000;

    private static readonly TimeSpan ChunkTime = TimeSpan.FromSeconds(20);

    public string Name => "fleet";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        // Fewer where a process may not have that many files open: the Edge holds two sockets for each.
        var count = (int)Math.Min(Wanted, (Usage.MaxOpenFiles() - 2000) / 2);
        await using var machine = new OneMachine();

        // They all come from one address, which no real fleet of this size does.
        await machine.StartAsync(settings: new() { ["RateLimits__ConnectionsPerAddressPerMinute"] = "1000000" });
        await using var fleet = new SimulatedFleet(machine.Admin, ChunkTime);
        await fleet.StartAsync(count);
        await machine.Admin.SubmitAsync(
            new SubmitJobRequest(DiceWorkload.WorkloadName, 100 * count, ChunkSize: 1, Verify: VerifyMode.None));
        var (clock, callsBefore) = (Stopwatch.StartNew(), await machine.ProxyCallsAsync());
        await Eventually.TrueAsync(() => fleet.Reported >= count);
        var (calls, deadBefore) = ((await machine.ProxyCallsAsync() - callsBefore) / clock.Elapsed.TotalSeconds, DeclaredDead());

        Signals.Send(await machine.FindProcessAsync(" beacon"), Signal.SIGKILL);
        clock.Restart();
        await Eventually.TrueAsync(() => fleet.Working < count);
        await Eventually.TrueAsync(() => fleet.Working == count);
        return
        [
            new("nodes", count, "10,000"),
            new("callsPerSecond", Math.Round(calls), "under 12,000"),
            new("declaredDead", deadBefore, "0"),
            new("allBackSeconds", Math.Round(clock.Elapsed.TotalSeconds, 1), "at most 60"),
            new("declaredDeadInRestart", DeclaredDead() - deadBefore, "0"),
            new("servicesMegabytes", Usage.PeakMegabytes(machine.Server.Id)),
        ];

        int DeclaredDead() => machine.Server.Output.AsSpan().Count("is offline after");
    }
}
