using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Muster.Hosting;

/// <summary>Starts a service the same way whether it has a process to itself or shares one in <c>muster up</c>.</summary>
public static class ServiceHost
{
    private static readonly Dictionary<string, string?> QuietLibraries = new()
    {
        ["Logging:LogLevel:Default"] = "Warning",
        ["Logging:LogLevel:Muster"] = "Information",
        ["Logging:LogLevel:Yarp.ReverseProxy.Forwarder"] = "Error",
        ["Logging:LogLevel:Polly"] = "None",
        ["Logging:LogLevel:Microsoft.Extensions.Diagnostics.HealthChecks"] = "None",
    };

    /// <summary>Settings come from the environment, then from <paramref name="settings"/>. No file is read or watched.</summary>
    public static WebApplicationBuilder CreateBuilder(IEnumerable<KeyValuePair<string, string?>>? settings = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Configuration
            .AddInMemoryCollection(QuietLibraries)
            .AddEnvironmentVariables("ASPNETCORE_")
            .AddEnvironmentVariables()
            .AddInMemoryCollection(settings);
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.AddServerHeader = false);
        builder.Logging.AddConfiguration(builder.Configuration.GetSection("Logging"));
        builder.Services.AddRouting();
        return builder;
    }

    public static async Task<int> RunAsync(
        string[] args, Func<WebApplicationBuilder, WebApplication> build, bool servesHttps = false)
    {
        var builder = CreateBuilder();
        builder.Configuration.AddCommandLine(args);
        builder.Logging.AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = ("O", true));

        // The host would log a bad setting with a stack trace; one line, below, is more use.
        builder.Logging.AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);
        try
        {
            HostSettings.Check(builder.Configuration, servesHttps);
            await using var app = build(builder);

            // The host checks too, but only after making its services, some of which first wait for Redis.
            app.Services.GetService<IStartupValidator>()?.Validate();
            await app.RunAsync();
            return 0;
        }
        catch (Exception ex) when (StartupFailure.Explain(ex) is { } cause)
        {
            await Console.Error.WriteLineAsync($"Cannot start: {cause}");
            return 1;
        }
    }
}
