using Microsoft.Extensions.DependencyInjection;
using Muster.Contracts.Hosts;
using Muster.Sessions.Storage;

namespace Muster.Sessions;

public sealed class SessionSettings
{
    /// <summary>
    /// An organisation's quota: its sessions that are not closed. The Gateway and the Leader need the same value.
    /// </summary>
    public int MaxPerOrganisation { get; set; } = 10_000;

    /// <summary>How long a closed session's transcript, and a finished work item, are kept.</summary>
    public int KeepClosedDays { get; set; } = 30;

    /// <summary>A node that has not synced for this long is silent. Shorter takes a hiccup for an absence.</summary>
    public TimeSpan SilentAfter { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>After this much silence its sessions go on elsewhere, without what they did since their last snapshot.</summary>
    public TimeSpan GoneAfter { get; set; } = TimeSpan.FromMinutes(10);
}

public static class SessionsSetup
{
    /// <summary>The record of sessions. It needs the database, Redis and Centrifugo's API.</summary>
    public static IServiceCollection AddSessionRecords(this IServiceCollection services)
    {
        services.AddOptions<SessionSettings>()
            .BindConfiguration("Sessions")
            .Validate(o => o.MaxPerOrganisation >= 0, "Sessions:MaxPerOrganisation must not be negative.")
            .Validate(o => o.KeepClosedDays is >= 1 and <= 36_500, "Sessions:KeepClosedDays must be from 1 to 36,500.")
            .Validate(o => o.SilentAfter >= 2 * HostRoutes.SyncInterval, "Sessions:SilentAfter must be at least 6 s.")
            .Validate(o => o.GoneAfter >= o.SilentAfter, "Sessions:GoneAfter must be at least Sessions:SilentAfter.")
            .ValidateOnStart();
        return services
            .AddSingleton<TemplateStore>()
            .AddSingleton<SessionStore>()
            .AddSingleton<SessionWriter>()
            .AddSingleton<HistoryStore>()
            .AddSingleton<WorkStore>()
            .AddSingleton<HostStore>()
            .AddSingleton<HostCalls>()
            .AddSingleton<Announcer>();
    }
}
