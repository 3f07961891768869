using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Muster.Contracts;
using Muster.Coordination.Pulses;
using Muster.Hosting.Errors;
using Muster.Jobs.Scheduling;

namespace Muster.Portal.Status;

internal static class StatusEndpoints
{
    private static readonly string[] Services = [Pulse.Edge, Pulse.Gateway, Pulse.Leader, Pulse.Sentinel, Pulse.Tokens];

    public static IServiceCollection AddStatus(this IServiceCollection services)
    {
        services.AddHealthChecks().AddCheck<OrchestratorCheck>("orchestrator", timeout: TimeSpan.FromSeconds(2));
        return services.AddPulseChecks(Services);
    }

    public static void MapStatus(this IEndpointRouteBuilder routes) => routes.MapGet("/status", GetAsync)
        .WithTags("Status")
        .WithSummary("Whether every part works, and how busy the fleet is")
        .Produces<SystemStatus>()
        .Produces<SystemStatus>(StatusCodes.Status503ServiceUnavailable);

    private static async Task<JsonHttpResult<SystemStatus>> GetAsync(
        HealthCheckService checks, SchedulerView scheduler, Outages outages, CancellationToken ct)
    {
        var report = await checks.CheckHealthAsync(ct);
        var failing = report.Entries.Where(entry => entry.Value.Status != HealthStatus.Healthy)
            .Select(entry => entry.Key)
            .ToHashSet();

        // Pulses live in Redis, so without it nothing is known of the services.
        var hasRedis = !failing.Contains("redis");
        if (!hasRedis) failing.ExceptWith(Services);

        // No cause is given: this route is public, and a cause can name a host or a user.
        var status = new SystemStatus(
            failing.Count == 0 ? "healthy" : "degraded",
            State("redis"),
            State("centrifugo"),
            State("postgres"),
            Problems:
            [
                .. failing.Order().Select(part => Services.Contains(part) ? $"no {part} is running" : $"{part} is unavailable"),
            ],
            Metrics: hasRedis ? await ReadMetricsAsync(scheduler, outages) : null);
        return TypedResults.Json(
            status, statusCode: failing.Count == 0 ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable);

        string State(string part) => failing.Contains(part) ? "disconnected" : "connected";
    }

    private static async Task<FleetMetrics?> ReadMetricsAsync(SchedulerView scheduler, Outages outages)
    {
        try
        {
            return await scheduler.TotalsAsync();
        }
        catch (Exception ex) when (outages.Explains(ex))
        {
            return null;
        }
    }
}
