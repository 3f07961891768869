using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Muster.Hosting.Telemetry;

/// <summary>
/// Traces of requests, sent by OTLP. The standard <c>OTEL_</c> variables choose the protocol, headers and sampling.
/// </summary>
public static class TracingSetup
{
    public const string EndpointSetting = "OTEL_EXPORTER_OTLP_ENDPOINT";
    public const string ServiceNameSetting = "OTEL_SERVICE_NAME";

    /// <summary>What probes and nodes call all day, whether or not anyone is using Muster.</summary>
    private static readonly PathString[] Routine =
        ["/health", "/metrics", "/status", "/connection/websocket", "/proxy/rpc", "/proxy/publish", "/proxy/refresh"];

    internal static void AddTracesIfConfigured(this IServiceCollection services, string name, IConfiguration settings)
    {
        if (settings[EndpointSetting] is not { Length: > 0 } endpoint) return;

        // The exporter would ignore an address that it cannot read, and send to its default instead.
        if (!Settings.IsHttpUrl(endpoint)) throw Settings.Refusal($"{EndpointSetting} must be an http(s) URL.");
        AddTraces(services, settings[ServiceNameSetting] is { Length: > 0 } given ? given : $"muster-{name.ToLowerInvariant()}");
    }

    // A method of its own, so that the exporter's and the instrumentation's assemblies load only if it is called.
    private static void AddTraces(IServiceCollection services, string serviceName) => services.AddOpenTelemetry()
        .WithTracing(traces => traces
            .ConfigureResource(resource => resource.AddService(serviceName, serviceVersion: MetricsSetup.Version))
            .AddAspNetCoreInstrumentation(requests =>
                requests.Filter = context => !Routine.Any(path => context.Request.Path.StartsWithSegments(path)))
            .AddSource("System.Net.Http", "Npgsql")
            .AddProcessor<OnlyRequestsBeginTraces>()
            .AddOtlpExporter());

    /// <summary>
    /// Leaves out the queries and calls of background loops. Not a sampler, so that the operator's own still applies.
    /// </summary>
    private sealed class OnlyRequestsBeginTraces : BaseProcessor<Activity>
    {
        public override void OnStart(Activity data)
        {
            if (data.Kind == ActivityKind.Server || data.ParentSpanId != default) return;
            data.IsAllDataRequested = false;
            data.ActivityTraceFlags &= ~ActivityTraceFlags.Recorded;
        }
    }
}
