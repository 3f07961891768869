using System.Net.Http.Json;
using Muster.Contracts.Accounts;
using Muster.Hosting.Security;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.LocalServers.Redis;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Locks;

/// <summary>Two Orchestrators whose locks are on Redis servers of their own, which tests may kill.</summary>
public abstract class LockReplicas(TestServers shared, string provider, int serverCount) : IAsyncLifetime
{
    private readonly ScratchFolder folder = new();
    private readonly List<HostedService> replicas = [];

    public List<LocalRedis> Servers { get; } = [];

    public Dictionary<string, string?> Settings { get; } = [];

    public async ValueTask InitializeAsync()
    {
        for (var n = 0; n < serverCount; n++)
        {
            Servers.Add(await LocalRedis.StartAsync(new(folder.PathOf($"{n}")) { Supervised = false }));
        }

        Settings["ConnectionStrings:Redis"] = await shared.NewRedisAsync();
        Settings["ConnectionStrings:Postgres"] = await shared.NewPostgresAsync();
        Settings["Internal:Secret"] = ControlPlane.Secret;
        Settings["Centrifugo:ApiUrl"] = $"http://127.0.0.1:{LoopbackPort.FindFree()}";
        Settings["Centrifugo:ApiKey"] = BeaconProcess.ApiKey;
        Settings["LOCK_SERVICE_PROVIDER"] = provider;
        Settings[serverCount > 1 ? "LOCK_SERVICE_REDIS_URLS" : "LOCK_SERVICE_REDIS_URL"] =
            string.Join(' ', Servers.Select(server => server.ConnectionString));

        // Memory is for a single replica, which then plays both parts.
        for (var n = 0; n < (serverCount == 0 ? 1 : 2); n++) replicas.Add(await StartReplicaAsync());
    }

    public Task<HostedService> StartReplicaAsync() => HostedService.StartAsync(Muster.Orchestrator.Program.Build, Settings);

    /// <summary>The admin of a new organisation, at each replica.</summary>
    public async Task<(ApiUser One, ApiUser Other)> NewAdminAsync()
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(replicas[0].Url, "/internal/organisations"))
        {
            Headers = { { InternalSecret.Header, ControlPlane.Secret } },
            Content = JsonContent.Create(new { name = "Test", email = $"{Guid.NewGuid():N}@example.test" }),
        };
        var admin = (await Answer.OfAsync(request)).As<CreatedUser>();
        return (new(replicas[0].Url, admin.ApiKey, admin.Id), new(replicas[^1].Url, admin.ApiKey, admin.Id));
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var replica in replicas) await replica.DisposeAsync();
        foreach (var server in Servers) await server.DisposeAsync();
        folder.Dispose();
        GC.SuppressFinalize(this);
    }
}

public sealed class MemoryReplicas(TestServers shared) : LockReplicas(shared, "memory", serverCount: 0);

public sealed class SingleReplicas(TestServers shared) : LockReplicas(shared, "single", serverCount: 1);

public sealed class RedlockReplicas(TestServers shared) : LockReplicas(shared, "redlock", serverCount: 3);
