using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Options;
using Muster.Centrifugo.Api;
using Muster.Centrifugo.Tokens;
using Muster.Contracts.Realtime;
using Muster.Hosting;
using Muster.Hosting.Calls;

namespace Muster.Centrifugo;

public sealed class CentrifugoOptions
{
    public string ApiUrl { get; set; } = "";

    /// <summary>Centrifugo's <c>CENTRIFUGO_HTTP_API_KEY</c>.</summary>
    public string ApiKey { get; set; } = "";

    /// <summary>Centrifugo's <c>CENTRIFUGO_CLIENT_TOKEN_HMAC_SECRET_KEY</c>.</summary>
    public string TokenSecret { get; set; } = "";

    /// <summary>Centrifugo's <c>CENTRIFUGO_VAR_PROXY_SECRET</c>.</summary>
    public string ProxySecret { get; set; } = "";
}

public static class CentrifugoSetup
{
    /// <summary>A service checks only the settings that it uses, so that it need not be given the other secrets.</summary>
    public static OptionsBuilder<CentrifugoOptions> AddCentrifugoOptions(this IServiceCollection services) =>
        services.AddOptions<CentrifugoOptions>().BindConfiguration("Centrifugo").ValidateOnStart();

    public static IServiceCollection AddCentrifugoApi(this IServiceCollection services)
    {
        services.AddCentrifugoOptions()
            .Validate(o => Settings.IsHttpUrl(o.ApiUrl), "Centrifugo:ApiUrl must be an http(s) URL.")
            .RequireSecret(o => o.ApiKey, "Centrifugo:ApiKey");
        services.AddServiceClient<ICentrifugoApi>(CentrifugoJson.Options, (provider, http) =>
        {
            var options = provider.GetRequiredService<IOptions<CentrifugoOptions>>().Value;
            http.BaseAddress = new(options.ApiUrl);
            http.DefaultRequestHeaders.Add("X-API-Key", options.ApiKey);
        });
        services.AddHealthChecks().AddCheck<CentrifugoCheck>("centrifugo", timeout: TimeSpan.FromSeconds(2));
        return services.AddSingleton<Outbox>().AddHostedService(provider => provider.GetRequiredService<Outbox>());
    }

    public static IServiceCollection AddConnectionTokens(this IServiceCollection services)
    {
        services.AddCentrifugoOptions().RequireSecret(o => o.TokenSecret, "Centrifugo:TokenSecret");
        return services.AddSingleton<ConnectionTokens>();
    }

    private sealed class CentrifugoCheck(ICentrifugoApi api) : IHealthCheck
    {
        // Unlike Centrifugo's own /health, this needs the right key and a working engine.
        public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            (await api.PresenceStatsAsync(new(Channels.OnlineNodes), cancellationToken)).Error is { } error
                ? HealthCheckResult.Unhealthy(error.Message)
                : HealthCheckResult.Healthy();
    }
}
