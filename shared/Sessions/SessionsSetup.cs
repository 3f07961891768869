using Microsoft.Extensions.DependencyInjection;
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
