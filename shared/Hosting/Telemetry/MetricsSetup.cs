using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Metrics;

namespace Muster.Hosting.Telemetry;

public static class MetricsSetup
{
    internal static string Version { get; } = typeof(MetricsSetup).Assembly.GetName().Version!.ToString(3);

    /// <summary>
    /// Prometheus sees no increase in a series that first appears above zero, so an alert would miss the first events.
    /// </summary>
    public static Counter<long> CreateCounterAtZero(this Meter meter, string name, string description)
    {
        var counter = meter.CreateCounter<long>(name, description: description);
        counter.Add(0);
        return counter;
    }

    /// <summary>Exports the service's own <see cref="Meter"/>, its HTTP requests and the runtime.</summary>
    internal static void AddServiceMetrics(this IServiceCollection services, string name)
    {
        var meterName = $"Muster.{name}";
        services.AddOpenTelemetry().WithMetrics(metrics => metrics
            .AddMeter(meterName, "Microsoft.AspNetCore.Hosting", "System.Runtime")
            .AddPrometheusExporter());

        // Listeners hear the whole process, and in `muster up` six hosts share one. Each exports only what its own factory made.
        services.ConfigureOpenTelemetryMeterProvider((provider, metrics) =>
        {
            var own = provider.GetRequiredService<IMeterFactory>();
            metrics.AddView(
                instrument => instrument.Meter.Scope is { } scope && scope != own ? MetricStreamConfiguration.Drop : null);
        });
        services.AddActivatedSingleton(provider =>
        {
            // Whatever is measured before the exporter listens is lost.
            provider.GetRequiredService<MeterProvider>();
            var meter = provider.GetRequiredService<IMeterFactory>().Create(meterName);
            meter.CreateObservableGauge(
                "muster.build",
                () => new Measurement<int>(1, [new("version", Version)]),
                description: "1 for each running replica");
            return meter;
        });
    }
}
