using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Coordination.RateLimits;
using Muster.Hosting.Errors;
using Yarp.ReverseProxy.Model;

namespace Muster.Edge.RateLimits;

internal sealed class AddressLimitOptions
{
    /// <summary>
    /// Holds for connections, registrations and tokens, each counted alone. The default lets 200 nodes behind one address all
    /// retry every two seconds through an outage.
    /// </summary>
    public int ConnectionsPerAddressPerMinute { get; set; } = 6000;
}

/// <summary>Limits how often one address may use the routes that anyone can reach. Only the Edge sees addresses.</summary>
internal sealed partial class AddressLimit(
    SlidingWindow window, Outages outages, IOptions<AddressLimitOptions> options, ILogger<AddressLimit> logger) : IMiddleware
{
    public const string MetadataKey = "AddressLimit";

    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(500);

    private volatile bool isOpen;

    /// <summary>An IPv6 subscriber has a whole /64, and could take a new address from it for every request.</summary>
    public static string Subscriber(IPAddress address) => address switch
    {
        { IsIPv4MappedToIPv6: true } => address.MapToIPv4().ToString(),
        { AddressFamily: AddressFamily.InterNetworkV6 } => Convert.ToHexStringLower(address.GetAddressBytes(), 0, 8),
        _ => address.ToString(),
    };

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var kind = context.GetEndpoint()?.Metadata.GetMetadata<RouteModel>()?.Config.Metadata?.GetValueOrDefault(MetadataKey);
        var wait = kind is not null && context.Connection.RemoteIpAddress is { } address
            ? await CountAsync(kind, address)
            : TimeSpan.Zero;
        if (wait == TimeSpan.Zero)
        {
            await next(context);
            return;
        }

        context.Response.Headers.RetryAfter = $"{Math.Ceiling(wait.TotalSeconds)}";
        var detail =
            $"This address has asked for {options.Value.ConnectionsPerAddressPerMinute:N0} {kind} in the last minute, "
            + "which is the limit.";
        await Problems.Of(StatusCodes.Status429TooManyRequests, ProblemCodes.RateLimited, detail).ExecuteAsync(context);
    }

    // Fails open: this only curbs abuse, and must not keep a fleet from reconnecting.
    private async Task<TimeSpan> CountAsync(string kind, IPAddress address)
    {
        try
        {
            var limit = options.Value.ConnectionsPerAddressPerMinute;
            var wait = await window.CountAsync($"{kind}:{Subscriber(address)}", limit, TimeSpan.FromMinutes(1))
                .WaitAsync(Patience);
            isOpen = false;
            return wait;
        }
        catch (Exception ex) when (ex is TimeoutException || outages.Explains(ex))
        {
            if (!isOpen) LogFailingOpen(ex.Message);
            isOpen = true;
            return TimeSpan.Zero;
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Addresses are not being limited, because Redis is unavailable: {Cause}")]
    private partial void LogFailingOpen(string cause);
}

internal static class AddressLimitSetup
{
    public static IServiceCollection AddAddressLimit(this IServiceCollection services)
    {
        services.AddOptions<AddressLimitOptions>()
            .BindConfiguration("RateLimits")
            .Validate(o => o.ConnectionsPerAddressPerMinute > 0, "RateLimits:ConnectionsPerAddressPerMinute must be positive.")
            .ValidateOnStart();
        return services.AddSingleton<SlidingWindow>().AddSingleton<AddressLimit>();
    }

    public static IApplicationBuilder UseAddressLimit(this IApplicationBuilder app) => app.UseMiddleware<AddressLimit>();
}
