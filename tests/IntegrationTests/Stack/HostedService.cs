using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Muster.Hosting;

namespace Muster.IntegrationTests.Stack;

/// <summary>One replica of one service, on a loopback port of this process, with its own connections and caches.</summary>
public sealed class HostedService(WebApplication app, LogCapture logs) : IAsyncDisposable
{
    private bool stopped;

    public Uri Url { get; } = new(app.Urls.First());

    public LogCapture Logs => logs;

    public IServiceProvider Services => app.Services;

    /// <param name="settings">Without <c>urls</c> among them, it takes a free port.</param>
    /// <param name="logs">By default, it has its own.</param>
    public static async Task<HostedService> StartAsync(
        Func<WebApplicationBuilder, WebApplication> build, Dictionary<string, string?> settings, LogCapture? logs = null)
    {
        logs ??= new();
        var builder = ServiceHost.CreateBuilder(settings.Append(new("urls", "http://127.0.0.1:0")).DistinctBy(pair => pair.Key));
        builder.Logging.AddProvider(logs).AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);
        var app = build(builder);
        try
        {
            app.Services.GetService<IStartupValidator>()?.Validate();
            await app.StartAsync();
            return new(app, logs);
        }
        catch
        {
            await app.DisposeAsync();
            throw;
        }
    }

    /// <summary>The line with which the service refuses to start.</summary>
    public static async Task<string?> RefusalAsync(
        Func<WebApplicationBuilder, WebApplication> build, Dictionary<string, string?> settings) =>
        StartupFailure.Explain(await Assert.ThrowsAnyAsync<Exception>(async () =>
        {
            await using var started = await StartAsync(build, settings);
        }));

    /// <param name="abruptly">Cuts open connections instead of waiting for them.</param>
    public Task StopAsync(bool abruptly = false)
    {
        if (stopped) return Task.CompletedTask;
        stopped = true;
        return app.StopAsync(new CancellationToken(abruptly));
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        await app.DisposeAsync();
    }
}
