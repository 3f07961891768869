using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Muster.Hosting;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Stack;

/// <summary>A further Orchestrator of a control plane, with its own connections and caches. Not behind the Edge.</summary>
public sealed class Replica(WebApplication host) : IAsyncDisposable
{
    public Uri Url { get; } = new(host.Urls.Single());

    public ApiUser Anyone => new(Url);

    /// <param name="changes">Settings that win over the control plane's.</param>
    /// <param name="time">Stopping this clock keeps what the replica has cached from ever expiring.</param>
    public static async Task<Replica> StartAsync(
        ControlPlane plane, Dictionary<string, string?>? changes = null, TimeProvider? time = null)
    {
        var settings = new Dictionary<string, string?>(plane.Settings) { ["urls"] = "http://127.0.0.1:0" };
        foreach (var (key, value) in changes ?? []) settings[key] = value;
        var builder = ServiceHost.CreateBuilder(settings);
        builder.Logging.AddProvider(plane.Logs);
        builder.Services.AddSingleton(time ?? TimeProvider.System);
        var host = Muster.Orchestrator.Program.Build(builder);
        try
        {
            await host.StartAsync();
            return new(host);
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <summary>The same user, calling this replica.</summary>
    public ApiUser As(ApiUser user) => user with { Server = Url };

    public T Get<T>()
        where T : notnull => host.Services.GetRequiredService<T>();

    public Task StopAsync() => host.StopAsync();

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        await host.DisposeAsync();
    }
}
