using System.Diagnostics;
using Muster.Benchmarks.Rig;
using Muster.Contracts.Jobs;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>Ten thousand simulated nodes work on chunks of 20 s, and the realtime server is killed under them.</summary>
internal sealed class LargeFleet : IBenchmark
{
    private const int Nodes = 10_000;
    private const int ChunksEach = 3;
    private const int SpareFiles = 3000;

    private static readonly TimeSpan ChunkTime = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public string Name => "fleet";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();
        await machine.StartAsync(settings: new()
        {
            ["CENTRIFUGO_BIN"] = await WriteBeaconProgramAsync(machine),
            // They all come from one address, which no real fleet of this size does.
            ["RateLimits__ConnectionsPerAddressPerMinute"] = "1000000",
        });

        // The Edge holds two sockets for each. Where a process may not have that many open, the rest go past it.
        var throughEdge = (int)Math.Min(Nodes, (Usage.MaxOpenFiles() - SpareFiles) / 2);
        var port = (await File.ReadAllTextAsync(machine.PathOf("beacon.port"))).Trim();
        await using var fleet = new SimulatedFleet(machine.Admin, ChunkTime);
        await fleet.StartAsync(throughEdge);
        await fleet.StartAsync(Nodes - throughEdge, new($"ws://127.0.0.1:{port}/connection/websocket"));

        var job = new Submitter(machine.Admin).RunEmptyChunksAsync(ChunksEach * Nodes, VerifyMode.None);
        var redis = await machine.FindProcessAsync("redis-server");
        var (clock, callsBefore) = (Stopwatch.StartNew(), await machine.ProxyCallsAsync());
        var (cpuBefore, redisBefore) = (await CpuAsync(), Usage.ProcessorTime(redis));
        await Eventually.TrueAsync(() => fleet.Reported >= Nodes, Patience);
        var calls = (await machine.ProxyCallsAsync() - callsBefore) / clock.Elapsed.TotalSeconds;
        var cores = (await CpuAsync() - cpuBefore) / clock.Elapsed;
        var redisCores = (Usage.ProcessorTime(redis) - redisBefore) / clock.Elapsed;
        var beacon = await machine.FindProcessAsync(" beacon");
        var (beaconMegabytes, deadBefore) = (Usage.PeakMegabytes(beacon), DeclaredDead());

        Signals.Send(beacon, Signal.SIGKILL);
        clock.Restart();
        await Eventually.TrueAsync(() => fleet.Working < Nodes / 2);
        await Eventually.TrueAsync(() => fleet.Working == Nodes, Patience);
        var allBack = clock.Elapsed;
        await job;
        return
        [
            new("nodes", Nodes),
            new("nodesThroughEdge", throughEdge),
            new("callsPerSecond", Math.Round(calls), "under 12,000"),
            new("serverCores", Math.Round(cores, 2)),
            new("redisCores", Math.Round(redisCores, 2)),
            new("declaredDead", deadBefore, "0"),
            new("allBackSeconds", Math.Round(allBack.TotalSeconds, 1), "at most 60"),
            new("declaredDeadAfterRestart", DeclaredDead() - deadBefore, "0"),
            new("servicesMegabytes", Usage.PeakMegabytes(machine.Server.Id)),
            new("beaconMegabytes", beaconMegabytes),
            new("redisMegabytes", Usage.PeakMegabytes(redis)),
        ];

        int DeclaredDead() => machine.Server.Output.AsSpan().Count("is offline after");

        async Task<TimeSpan> CpuAsync() =>
            new((await ProcessTable.FamilyOfAsync(machine.Server.Id)).Sum(process => Usage.ProcessorTime(process.Id).Ticks));
    }

    /// <summary>
    /// Given as Centrifugo's binary, the beacon gets a process of its own, which is started again when it dies.
    /// </summary>
    private static async Task<string> WriteBeaconProgramAsync(OneMachine machine)
    {
        var program = machine.PathOf("centrifugo");
        await File.WriteAllTextAsync(
            program,
            $"""
            #!/bin/sh
            echo "$CENTRIFUGO_HTTP_SERVER_PORT" >'{machine.PathOf("beacon.port")}'
            exec dotnet '{Checkout.MusterDll}' beacon "$@"
            """);
        if (!OperatingSystem.IsWindows()) File.SetUnixFileMode(program, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        return program;
    }
}
