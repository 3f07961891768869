using Muster.FaultHarness;
using Muster.FaultHarness.Network;
using Muster.FaultHarness.Parts;

namespace Muster.FaultTests.Mix;

/// <summary>
/// One step of the random mix. It must work on top of any other, and leave nothing that <see cref="Cluster.HealAsync"/> does
/// not end.
/// </summary>
internal sealed record Fault(string Name, Func<Cluster, Task> InjectAsync)
{
    private static readonly string[] Processes =
        ["leader", "standby", "sentinel-1", "sentinel-2", "portal", "tokens", "orchestrator", "edge", "beacon"];

    private static readonly string[] Nodes = ["node-1", "node-2", "node-3"];

    /// <summary>
    /// The mix picks a kind first and then one of its faults, so a kind with few is as likely as one with many.
    /// </summary>
    public static IReadOnlyList<IReadOnlyList<Fault>> Kinds { get; } =
    [
        [.. Processes.Select(Kill)],
        [.. Processes.Select(Freeze)],
        [Kill("leader"), Freeze("leader"), Restart("leader")],
        [.. Nodes.SelectMany(node => (Fault[])[Kill(node), Freeze(node), Restart(node)])],
        [.. Enum.GetValues<PushFault>().Except([PushFault.None]).Select(Pushes), LoseAnswers(), DoubleCalls()],
        RedisFaults.All,
        [Kill("postgres"), Freeze("postgres")],
    ];

    public static Fault Kill(string part) => OnRunning("kill", part, running => running.KillAsync());

    public static Fault Freeze(string part) => OnRunning("freeze", part, running => running.FreezeAsync());

    /// <summary>Does not wait for the new process to be of use, since other faults may keep it from that.</summary>
    private static Fault Restart(string part) => OnRunning("restart", part, async running =>
    {
        await running.KillAsync();
        ((ProgramPart)running).Launch();
    });

    private static Fault OnRunning(string verb, string name, Func<Part, Task> harm) => new(
        $"{verb} {name}", cluster => cluster.Named(name) is { ProcessId: not null } part ? harm(part) : Task.CompletedTask);

    private static Fault Pushes(PushFault fault) => Switch($"pushes: {fault}", cluster => cluster.Pushes.Fault = fault);

    private static Fault LoseAnswers() => Switch("lose every other answer of the sentinels", cluster =>
    {
        var calls = 0;
        cluster.Balancer.Interceptor = async (call, sentinel) =>
            await call.SendToAsync(sentinel.Url) is { } reply && Interlocked.Increment(ref calls) % 2 == 0 ? reply : null;
    });

    private static Fault DoubleCalls() => Switch("double every call to the sentinels", cluster =>
        cluster.Balancer.Interceptor = async (call, sentinel) =>
            (await Task.WhenAll(call.SendToAsync(sentinel.Url), call.SendToAsync(sentinel.Url)))[0]);

    private static Fault Switch(string name, Action<Cluster> turnOn) => new(name, cluster =>
    {
        turnOn(cluster);
        return Task.CompletedTask;
    });
}
