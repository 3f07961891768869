using Muster.Coordination.Leases;
using Muster.Coordination.Pulses;
using StackExchange.Redis;

namespace Muster.Leader.Election;

internal static class ElectionSetup
{
    public static IServiceCollection AddElection(this IServiceCollection services)
    {
        services.AddOptions<LeaseOptions>()
            .BindConfiguration("Leases")
            .Validate(o => o.RenewEvery > TimeSpan.Zero, "Leases:RenewEvery must be positive.")
            .Validate(o => o.Ttl >= 3 * o.RenewEvery, "Leases:Ttl must be at least 3 x Leases:RenewEvery.")
            .Validate(o => o.Ttl < TimeSpan.FromDays(1), "Leases:Ttl must be written hh:mm:ss. A bare number means days.")
            .ValidateOnStart();
        return services.AddSingleton<LeaseStore>().AddScoped<Term>().AddLeaderTask<LeaderPulse>().AddHostedService<Candidate>();
    }

    public static IServiceCollection AddLeaderTask<TTask>(this IServiceCollection services)
        where TTask : class, ILeaderTask => services.AddScoped<ILeaderTask, TTask>();

    /// <summary>A task, so that a standby does not show as a running leader.</summary>
    private sealed class LeaderPulse(IDatabase redis) : ILeaderTask
    {
        public TimeSpan Interval => Pulse.Interval;

        public Task RunOnceAsync(Lease lease, CancellationToken ct) => Pulse.BeatAsync(redis, Pulse.Leader);
    }
}
