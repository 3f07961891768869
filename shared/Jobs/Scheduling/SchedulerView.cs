using Muster.Contracts;
using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling;

/// <param name="CanRun">Some online node will run the job's workload for its owner.</param>
/// <param name="WaitingFor">What the Leader says holds up the job's checks; empty if nothing does.</param>
public sealed record LiveJob(bool Started, int Accepted, bool CanRun, string WaitingFor, long Retries);

public sealed record LiveNode(DateTimeOffset HeardAt, int Held);

/// <summary>Reads the scheduler's state and changes none of it.</summary>
public sealed class SchedulerView(IDatabase redis)
{
    private static readonly EmbeddedLua Jobs = SchedulerLua.Load("read_jobs.lua");
    private static readonly EmbeddedLua Fleet = SchedulerLua.Load("read_fleet.lua");
    private static readonly EmbeddedLua Nodes = SchedulerLua.Load("read_nodes.lua");
    private static readonly EmbeddedLua Totals = SchedulerLua.Load("read_totals.lua");

    // These three are read without a script, which would copy thousands of members through Lua. keys.lua describes them.
    public async Task<HashSet<Guid>> OpenJobsAsync() => [.. (await MembersAsync("muster:jobs")).Select(Guid.Parse)];

    /// <returns>The jobs that have unsaved news, each with a number that rises whenever it gets more.</returns>
    public async Task<Dictionary<Guid, long>> ChangedJobsAsync() => (await redis.HashGetAllAsync("muster:jobs:changed"))
        .ToDictionary(job => Guid.Parse(job.Name.ToString()), job => (long)job.Value);

    public Task<string[]> BusyQueuesAsync() => MembersAsync("muster:queues");

    /// <returns>Those of <paramref name="ids"/> that are open.</returns>
    public Task<Dictionary<Guid, LiveJob>> JobsAsync(IReadOnlyList<Guid> ids) =>
        ReadEachAsync(Jobs, ids, f => new LiveJob((bool)f[0], (int)f[1], (bool)f[2], f[3].Text(), (long)f[4]));

    /// <returns>Those of <paramref name="ids"/> that are online.</returns>
    public Task<Dictionary<Guid, LiveNode>> NodesAsync(IReadOnlyList<Guid> ids) =>
        ReadEachAsync(Nodes, ids, f => new LiveNode(DateTimeOffset.FromUnixTimeMilliseconds((long)f[0]), (int)f[1]));

    /// <returns>Online nodes that can run the job: all of a small fleet, and a sample of a large one.</returns>
    public async Task<HashSet<Guid>> AbleNodesAsync(Guid jobId) =>
        [.. (await Fleet.RunAsync(redis, [], [jobId.ToString()])).Items().Select(SchedulerLua.Id)];

    public async Task<FleetMetrics> TotalsAsync()
    {
        var totals = await Totals.RunAsync(redis, [], []);
        return new((int)totals[0], (int)totals[1], (long)totals[2]);
    }

    private async Task<string[]> MembersAsync(RedisKey set) =>
        [.. (await redis.SetMembersAsync(set)).Select(member => member.ToString())];

    private async Task<Dictionary<Guid, T>> ReadEachAsync<T>(
        EmbeddedLua script, IReadOnlyList<Guid> ids, Func<RedisResult, T> read)
    {
        if (ids.Count == 0) return [];
        var states = await script.RunAsync(redis, [], [.. ids.Select(id => id.ToString())]);
        return ids.Zip(states.Items())
            .Where(pair => pair.Second.Length > 0)
            .ToDictionary(pair => pair.First, pair => read(pair.Second));
    }
}
