using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Stack;

/// <summary>A further Orchestrator of a control plane, with its own connections and caches. Not behind the Edge.</summary>
public sealed class Replica(HostedService host) : IAsyncDisposable
{
    public Uri Url => host.Url;

    public ApiUser Anyone => new(Url);

    /// <param name="changes">Settings that win over the control plane's.</param>
    /// <param name="time">Stopping this clock keeps what the replica has cached from ever expiring.</param>
    public static async Task<Replica> StartAsync(
        ControlPlane plane, Dictionary<string, string?>? changes = null, TimeProvider? time = null)
    {
        return new(await HostedService.StartAsync(Build, plane.SettingsWith(changes), plane.Logs));

        WebApplication Build(WebApplicationBuilder builder)
        {
            builder.Services.AddSingleton(time ?? TimeProvider.System);
            return Muster.Orchestrator.Program.Build(builder);
        }
    }

    /// <summary>The same user, calling this replica.</summary>
    public ApiUser As(ApiUser user) => user with { Server = Url };

    public T Get<T>()
        where T : notnull => host.Services.GetRequiredService<T>();

    public Task StopAsync() => host.StopAsync();

    public ValueTask DisposeAsync() => host.DisposeAsync();
}
