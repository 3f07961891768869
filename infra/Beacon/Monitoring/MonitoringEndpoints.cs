using Muster.Beacon.Channels;
using Muster.Beacon.Clients;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Monitoring;

/// <summary><c>/health</c>, and on <c>/metrics</c> a few gauges under Centrifugo's names, so one dashboard serves both.</summary>
internal static class MonitoringEndpoints
{
    private const string PrometheusText = "text/plain; version=0.0.4";

    public static void MapMonitoring(this IEndpointRouteBuilder routes, BeaconSettings settings)
    {
        var registry = routes.ServiceProvider.GetRequiredService<ClientRegistry>();
        var hub = routes.ServiceProvider.GetRequiredService<ChannelHub>();
        if (settings.Health) routes.MapGet("/health", http => WriteAsync(http, "application/json", "{}"));
        if (settings.Metrics) routes.MapGet("/metrics", http => WriteAsync(http, PrometheusText, Gauges(registry, hub)));
    }

    private static string Gauges(ClientRegistry registry, ChannelHub hub)
    {
        var (clients, users) = registry.Count();
        var subscribers = hub.SubscriberCounts.Where(count => count > 0).ToList();
        return Gauge("centrifugo_node_num_clients", "Connected clients.", clients)
            + Gauge("centrifugo_node_num_users", "Distinct users among the connected clients.", users)
            + Gauge("centrifugo_node_num_channels", "Channels with at least one subscriber.", subscribers.Count)
            + Gauge("centrifugo_node_num_subscriptions", "Subscriptions of all clients.", subscribers.Sum());
    }

    private static string Gauge(string name, string help, int value) =>
        $"# HELP {name} {help}\n# TYPE {name} gauge\n{name} {value}\n";

    private static Task WriteAsync(HttpContext http, string contentType, string text)
    {
        http.Response.ContentType = contentType;
        return http.Response.WriteAsync(text);
    }
}
