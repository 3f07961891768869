using System.Globalization;
using Muster.Coordination.Leases;
using Muster.Hosting;

namespace Muster.Gateway.Hubs;

internal sealed class HubOptions
{
    /// <summary>Longer rides out stalls; shorter lets another Gateway take over a dead one's sessions sooner.</summary>
    public TimeSpan LeaseTtl { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>Where other Gateways reach this one. By default the address that it listens on, or the machine's own.</summary>
    public string? Url { get; set; }

    /// <summary>How long a move waits for the running turn before it interrupts it.</summary>
    public TimeSpan TurnPatience { get; set; } = TimeSpan.FromSeconds(30);

    internal int MaxHubs { get; set; }

    internal TimeSpan IdleTtl { get; set; }
}

internal static class HubsSetup
{
    public static IServiceCollection AddHubs(this IServiceCollection services)
    {
        services.AddOptions<HubOptions>()
            .BindConfiguration("Hubs")
            .Configure<IConfiguration>((o, settings) =>
            {
                o.MaxHubs = Number(settings["MAX_HUBS_PER_INSTANCE"], usual: 500);
                o.IdleTtl = TimeSpan.FromMilliseconds(Number(settings["HUB_IDLE_TTL_MS"], usual: 300_000));
            })
            .Validate(o => o.MaxHubs > 0, "MAX_HUBS_PER_INSTANCE must be a whole number above 0.")
            .Validate(o => o.IdleTtl > TimeSpan.Zero, "HUB_IDLE_TTL_MS must be a whole number above 0.")
            .Validate(
                o => o.LeaseTtl is { TotalSeconds: >= 1, TotalDays: < 1 },
                "Hubs:LeaseTtl must be written hh:mm:ss, and be 1 s or more.")
            .Validate(
                o => o.TurnPatience is { Ticks: >= 0, TotalHours: <= 1 },
                "Hubs:TurnPatience must be written hh:mm:ss, and be at most an hour.")
            .Validate(o => string.IsNullOrEmpty(o.Url) || Settings.IsHttpUrl(o.Url), "Hubs:Url must be an http(s) URL.")
            .ValidateOnStart();
        return services
            .AddSingleton<LeaseStore>()
            .AddSingleton<SessionLeases>()
            .AddSingleton<Viewers>()
            .AddSingleton<HubTable>()
            .AddSingleton<Migrator>()
            .AddHostedService<HubKeeper>();
    }

    private static int Number(string? text, int usual) =>
        string.IsNullOrWhiteSpace(text) ? usual : int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : 0;
}
