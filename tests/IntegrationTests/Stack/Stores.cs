using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Muster.Coordination.Leases;
using Muster.Hosting;
using Muster.Jobs;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Stack;

/// <summary>The scheduler and the records on an empty Redis and a migrated PostgreSQL, with no service acting on them.</summary>
public sealed class Stores(WebApplication host) : IAsyncDisposable
{
    public static async Task<Stores> OpenAsync(TestServers servers) =>
        await OpenAsync(await servers.NewRedisAsync(), await servers.NewPostgresAsync());

    public static async Task<Stores> OpenAsync(string redis, string postgres)
    {
        var builder = ServiceHost.CreateBuilder(new Dictionary<string, string?>
        {
            ["urls"] = "http://127.0.0.1:0",
            ["ConnectionStrings:Redis"] = redis,
            ["ConnectionStrings:Postgres"] = postgres,
            ["Centrifugo:ApiUrl"] = $"http://127.0.0.1:{LoopbackPort.FindFree()}",
            ["Centrifugo:ApiKey"] = BeaconProcess.ApiKey,
        });
        builder.AddServiceDefaults("Test").Services.AddScheduler().AddSingleton<LeaseStore>();
        var host = builder.Build();
        await host.StartAsync();
        return new(host);
    }

    public T Get<T>()
        where T : notnull => host.Services.GetRequiredService<T>();

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        await host.DisposeAsync();
    }
}
