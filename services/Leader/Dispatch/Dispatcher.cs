using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Jobs.Scheduling;
using Muster.Leader.Election;
using StackExchange.Redis;

namespace Muster.Leader.Dispatch;

/// <summary>
/// Finds work for idle slots. A busy node draws its own with each report, so this is for retries, checks and stragglers.
/// </summary>
internal sealed class Dispatcher(IConnectionMultiplexer redis, SchedulerView scheduler, IdleSlots slots) : ILeaderTask
{
    public TimeSpan Interval { get; } = TimeSpan.FromMilliseconds(500);

    public Task ListenAsync(Action wake, CancellationToken ct) => redis.ListenAsync(WakeChannels.Dispatch, wake, ct);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct) =>
        await slots.FillAsync(lease, await scheduler.BusyQueuesAsync(), ct);
}

internal static class DispatchSetup
{
    public static IServiceCollection AddDispatch(this IServiceCollection services) =>
        services.AddSingleton<IdleSlots>().AddLeaderTask<Dispatcher>();
}
