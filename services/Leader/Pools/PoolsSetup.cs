using Microsoft.Extensions.Options;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Leader.Election;
using Muster.Sessions;
using Muster.Sessions.Storage;

namespace Muster.Leader.Pools;

internal static class PoolsSetup
{
    public static IServiceCollection AddPools(this IServiceCollection services) => services
        .AddSessionRecords()
        .AddScoped<WorldReader>()
        .AddScoped<PoolChecks>()
        .AddLeaderTask<Reconciler>()
        .AddLeaderTask<ReconcilerPulse>()
        .AddLeaderTask<Retention>();

    /// <summary>Keeps <see cref="OfflineClose"/> from running beside the reconciler.</summary>
    private sealed class ReconcilerPulse(Postgres postgres) : ILeaderTask, IAsyncDisposable
    {
        private static readonly TimeSpan FarewellPatience = TimeSpan.FromMilliseconds(500);

        public TimeSpan Interval => OfflineClose.PulseInterval;

        public Task RunOnceAsync(Lease lease, CancellationToken ct) => OfflineClose.PulseAsync(postgres, running: true, ct);

        public async ValueTask DisposeAsync() => await OfflineClose.PulseAsync(postgres, running: false, CancellationToken.None)
            .WaitAsync(FarewellPatience)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>It needs no fence: these deletes are right whoever makes them.</summary>
    private sealed class Retention(SessionStore sessions, WorkStore work, HostCalls calls, IOptions<SessionSettings> options)
        : ILeaderTask
    {
        public TimeSpan Interval { get; } = TimeSpan.FromMinutes(1);

        public async Task RunOnceAsync(Lease lease, CancellationToken ct)
        {
            var keepFor = TimeSpan.FromDays(options.Value.KeepClosedDays);
            await calls.DeleteAbandonedAsync(ct);
            await work.DeleteEndedAsync(keepFor, ct);
            await sessions.DeleteClosedAsync(keepFor, ct);
        }
    }
}
