using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Muster.Contracts;
using Muster.Hosting.Errors;
using Muster.Hosting.Telemetry;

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
        services.AddServiceMetrics(name);
        services.AddTracesIfConfigured(name, builder.Configuration);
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
