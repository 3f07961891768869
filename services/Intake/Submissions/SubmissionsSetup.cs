using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Hosting;
using Muster.Hosting.Calls;
using Muster.Hosting.Errors;
using Muster.Intake.Kafka;
using Muster.Intake.RabbitMq;

namespace Muster.Intake.Submissions;

internal sealed class IntakeOptions
{
    public string Portal { get; set; } = "";

    /// <summary>The jobs belong to this key's user.</summary>
    public string ApiKey { get; set; } = "";
}

internal static class SubmissionsSetup
{
    public static IServiceCollection AddSubmissions(this IServiceCollection services)
    {
        services.AddOptions<IntakeOptions>()
            .BindConfiguration("Services")
            .BindConfiguration("Intake")
            .Validate(o => Settings.IsHttpUrl(o.Portal), "Services:Portal must be an http(s) URL.")
            .RequireSecret(o => o.ApiKey, "Intake:ApiKey")
            .Validate<IOptions<RabbitMqOptions>, IOptions<KafkaOptions>>(
                (_, rabbit, kafka) => rabbit.Value.IsOn || kafka.Value.IsOn,
                "Set RabbitMq:Url or Kafka:BootstrapServers, or both.")
            .ValidateOnStart();
        return services
            .AddSingleton<IntakeMetrics>()
            .AddSingleton<PortalClient>()
            .AddSingleton<Submitter>()
            .AddOutageSign("Portal", ServiceClients.IsFailedCall)
            .AddServiceClient<IPortalApi>(WireJson.Options, (provider, http) =>
            {
                var options = provider.GetRequiredService<IOptions<IntakeOptions>>().Value;
                http.BaseAddress = new(options.Portal);
                http.DefaultRequestHeaders.Authorization = new("Bearer", options.ApiKey);
            });
    }
}
