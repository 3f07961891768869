using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Muster.Contracts;
using Muster.Hosting.Errors;
using OpenTelemetry.Metrics;

namespace Muster.Hosting;

/// <summary>What every service has, wired once.</summary>
public static class ServiceDefaults
{
    /// <param name="name">The service's name, such as <c>Sentinel</c>.</param>
    public static WebApplicationBuilder AddServiceDefaults(this WebApplicationBuilder builder, string name)
    {
        var services = builder.Services;
        services.TryAddSingleton(TimeProvider.System);
        services.ConfigureHttpJsonOptions(json => WireJson.Configure(json.SerializerOptions));
        services.AddProblems();

        // One meter for each service, so that services sharing a process each export only their own instruments.
        var meterName = $"Muster.{name}";
        services.AddSingleton(provider => provider.GetRequiredService<IMeterFactory>().Create(meterName));
        services.AddOpenTelemetry().WithMetrics(metrics => metrics
            .AddMeter(meterName, "System.Runtime")
            .AddPrometheusExporter());
        return builder;
    }

    /// <summary>Maps <c>/health</c>, which says only that the process answers, and <c>/metrics</c>.</summary>
    public static RouteGroupBuilder MapDefaultEndpoints(this IEndpointRouteBuilder routes)
    {
        var operations = routes.MapGroup("").ExcludeFromDescription();
        operations.MapGet("/health", context => context.Response.WriteAsync("ok"));
        operations.MapPrometheusScrapingEndpoint();
        return operations;
    }
}
