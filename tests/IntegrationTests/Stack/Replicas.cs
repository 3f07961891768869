using Muster.IntegrationTests.Stack;

[assembly: AssemblyFixture(typeof(Replicas))]

namespace Muster.IntegrationTests.Stack;

/// <summary>Orchestrators beside the shared control plane's own, each started when a test first needs it.</summary>
public sealed class Replicas : IAsyncDisposable
{
    private readonly Dictionary<string, Task<Replica>> started = [];

    public Task<Replica> FirstAsync(ControlPlane plane) => Start("first", plane, []);

    public Task<Replica> SecondAsync(ControlPlane plane) => Start("second", plane, []);

    /// <summary>It knows of no Redis, so every provider is the memory one.</summary>
    public Task<Replica> InMemoryAsync(ControlPlane plane) => Start("memory", plane, new() { ["ConnectionStrings:Redis"] = "" });

    public async ValueTask DisposeAsync()
    {
        foreach (var replica in started.Values) await (await replica).DisposeAsync();
    }

    private Task<Replica> Start(string name, ControlPlane plane, Dictionary<string, string?> changes)
    {
        lock (started)
        {
            if (!started.ContainsKey(name)) started[name] = Task.Run(() => Replica.StartAsync(plane, changes));
            return started[name];
        }
    }
}
