using Muster.Centrifugo.Api;
using Muster.Contracts.Nodes;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Jobs;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Leader.Election;
using StackExchange.Redis;

namespace Muster.Leader.Dispatch;

/// <summary>
/// Pushes work to idle slots. A busy node draws its own with each report, so this starts a job and helps its stragglers.
/// </summary>
internal sealed class Dispatcher(IConnectionMultiplexer redis, SchedulerView scheduler, DispatchScript dispatch, Outbox outbox)
    : ILeaderTask
{
    public TimeSpan Interval { get; } = TimeSpan.FromMilliseconds(500);

    public Task ListenAsync(Action wake, CancellationToken ct) => redis.ListenAsync(WakeChannels.Dispatch, wake, ct);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        // Queues take turns, so that one with thousands of idle slots does not hold up the rest.
        var queues = new Queue<string>(await scheduler.BusyQueuesAsync());
        while (!ct.IsCancellationRequested && queues.TryDequeue(out var queue))
        {
            var (assigned, cancelled, mayHaveMore) = await dispatch.RunAsync(lease, queue);
            outbox.Cancel(cancelled);
            foreach (var (nodeId, chunk) in assigned) outbox.ToNode(nodeId, NodePush.Chunk.Of(chunk));
            if (mayHaveMore) queues.Enqueue(queue);
        }
    }
}

internal static class DispatchSetup
{
    public static IServiceCollection AddDispatch(this IServiceCollection services) => services.AddLeaderTask<Dispatcher>();
}
