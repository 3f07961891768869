using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Options;
using Muster.Contracts.Sessions;
using Muster.Hosting.Errors;
using Yarp.ReverseProxy.Configuration;
using Yarp.ReverseProxy.Forwarder;
using Yarp.ReverseProxy.Health;
using Yarp.ReverseProxy.LoadBalancing;
using Yarp.ReverseProxy.Transforms;
using Yarp.ReverseProxy.Transforms.Builder;

namespace Muster.Edge.Routing;

internal static class RoutingSetup
{
    public static IServiceCollection AddRoutes(this IServiceCollection services)
    {
        var options = services.AddOptions<UpstreamOptions>().BindConfiguration("Services").ValidateOnStart();
        foreach (var service in Enum.GetValues<Upstream>())
        {
            options.Validate(
                o => o.HasValid(service), $"Services:{service} must be one or more http(s) URLs, separated by commas.");
        }

        services.AddSingleton<ILoadBalancingPolicy, SessionAffinity>();
        services.Configure<KeyManagementOptions>(KeyRingInMemory.Use);
        services.AddReverseProxy().AddTransforms(KeepActionsPath).ConfigureHttpClient((_, handler) =>
        {
            handler.ConnectTimeout = TimeSpan.FromSeconds(3);
            handler.PooledConnectionLifetime = TimeSpan.FromMinutes(1);
        });
        return services.AddSingleton<IProxyConfigProvider>(provider => new InMemoryConfigProvider(
            PublicRoutes.All,
            [.. Enum.GetValues<Upstream>()
                .Select(service => Cluster(service, provider.GetRequiredService<IOptions<UpstreamOptions>>().Value))]));
    }

    public static void MapRoutes(this IEndpointRouteBuilder routes) => routes.MapReverseProxy(proxy =>
    {
        proxy.Use(ExplainFailureAsync);
        proxy.UseLoadBalancing();
    });

    private static ClusterConfig Cluster(Upstream service, UpstreamOptions upstreams)
    {
        var urls = upstreams.UrlsOf(service);
        return new()
        {
            ClusterId = service.ToString(),
            Destinations = urls.Distinct().ToDictionary(url => url, url => new DestinationConfig { Address = url }),
            LoadBalancingPolicy = service == Upstream.Gateway ? SessionAffinity.PolicyName : LoadBalancingPolicies.LeastRequests,

            HttpRequest = new() { ActivityTimeout = LongestSilenceOf(service) },
            HealthCheck = new()
            {
                Active = new()
                {
                    Enabled = urls.Length > 1,
                    Path = "/health",
                    Policy = HealthCheckConstants.ActivePolicy.ConsecutiveFailures,
                    Interval = TimeSpan.FromSeconds(1),
                    Timeout = TimeSpan.FromSeconds(2),
                },
            },
        };
    }

    // An action's path is another server's, for which %2F and %252F differ. Rebuilt from the decoded path, they would not.
    private static void KeepActionsPath(TransformBuilderContext route)
    {
        if (!route.Route.RouteId.StartsWith(ToolAccess.ActionsPath, StringComparison.Ordinal)) return;

        route.AddRequestTransform(request =>
        {
            if (request.HttpContext.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget is ['/', ..] target)
            {
                request.ProxyRequest.RequestUri = new(
                    request.DestinationPrefix.TrimEnd('/') + target,
                    new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });
            }

            return default;
        });
    }

    // Centrifugo pings every 25 s, a caller may wait a minute for a message or a lock, and an agent far longer for a tool.
    private static TimeSpan LongestSilenceOf(Upstream service) => service switch
    {
        Upstream.Centrifugo or Upstream.Orchestrator => TimeSpan.FromSeconds(70),
        Upstream.Gateway => ToolAccess.Patience,
        _ => TimeSpan.FromSeconds(20),
    };

    /// <summary>YARP answers an empty 502 or 504. A client should get the same 503 as for any other outage.</summary>
    private static async Task ExplainFailureAsync(HttpContext context, RequestDelegate next)
    {
        await next(context);
        var failedUpstream = context.Response.StatusCode >= 500 && context.Features.Get<IForwarderErrorFeature>() is not null;
        if (failedUpstream && !context.Response.HasStarted)
        {
            await Problems.WriteUnavailableAsync(context, context.GetRouteModel().Config.ClusterId!);
        }
    }
}
