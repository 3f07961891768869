using Muster.Contracts.Nodes;
using Muster.Coordination.Leases;
using Muster.Fleet;
using Muster.IntegrationTests.Stack;
using Muster.Jobs.Records;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Jobs.Scheduling.Nodes;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Scheduling;

/// <summary>The Lua scripts on a real Redis, called one at a time with no service in between.</summary>
public abstract class Scheduler(TestServers servers) : IAsyncLifetime
{
    private static readonly CallLimits NoLimits = new(int.MaxValue, TimeSpan.FromDays(1));

    private readonly Guid organisation = Guid.NewGuid();

    protected Stores Stores { get; private set; } = null!;

    protected Lease Lease { get; private set; } = null!;

    protected IDatabase Redis => Stores.Get<IDatabase>();

    public async ValueTask InitializeAsync()
    {
        Stores = await Stores.OpenAsync(servers);
        Lease = (await Stores.Get<LeaseStore>().TryAcquireAsync("leader", TimeSpan.FromHours(1), default))!;
    }

    public async ValueTask DisposeAsync()
    {
        await Stores.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    protected static CheckedReport Result(ChunkAssignment chunk, double? elapsedMs = null) =>
        new CheckedReport.Result(
            chunk.Id, chunk.Iterations, ["x"], [new(chunk.ChunkIndex, 0, chunk.ChunkIndex, chunk.ChunkIndex)], null, elapsedMs);

    protected static CheckedReport Failure(ChunkAssignment chunk) => new CheckedReport.Failure(chunk.Id, "boom");

    /// <summary>A node that is online and holds nothing.</summary>
    protected async Task<NodeRecord> NodeAsync(int slots = 1, Func<NodeRecord, NodeRecord>? change = null)
    {
        var node = new NodeRecord
        {
            Id = Guid.NewGuid(),
            OrganisationId = organisation,
            OwnerId = Guid.NewGuid(),
            Workloads = ["test", "other"],
            OfferedSlots = slots,
            OfferedName = "",
            PublicKey = [],
            Revision = 1,
        };
        await Stores.Get<SyncNodeScript>().RunAsync(node = change?.Invoke(node) ?? node);
        await CallAsync(node, CallPurpose.Report);
        return node;
    }

    protected async Task<JobRecord> JobAsync(int chunks, Guid? owner = null, Func<JobRecord, JobRecord>? change = null)
    {
        var job = new JobRecord
        {
            Id = Guid.NewGuid(),
            OrganisationId = organisation,
            OwnerId = owner ?? Guid.NewGuid(),
            Workload = "test",
            ConfigHash = "",
            Iterations = chunks,
            ChunkSize = 1,
        };
        await Stores.Get<OpenJobScript>().RunAsync(Lease, job = change?.Invoke(job) ?? job, cursor: 0);
        return job;
    }

    protected async Task<CallOutcome.Served> CallAsync(
        NodeRecord node, CallPurpose purpose, params IEnumerable<CheckedReport> reports) =>
        Assert.IsType<CallOutcome.Served>(
            await Stores.Get<NodeCallScript>().RunAsync(new(node.Id, purpose, [.. reports]), NoLimits));

    protected async Task<IReadOnlyList<ChunkAssignment>> DrawAsync(NodeRecord node, params IEnumerable<CheckedReport> reports) =>
        (await CallAsync(node, CallPurpose.Slots, reports)).Drawn;

    protected Task RequestAsync(JobRecord job, int index, NodeRule rule) =>
        Stores.Get<ChunkRequests>().RequestAsync(Lease, job.Id, [new(index, rule)]);

    protected async Task<(JobState State, List<StoredResult> Results)> InboxAsync(JobRecord job)
    {
        var page = (await Stores.Get<ResultInbox>().ReadAsync(Lease, job.Id, default))!;
        List<StoredResult> results = [.. page.Results];
        while (page.MayHaveMore)
        {
            results.AddRange((page = (await Stores.Get<ResultInbox>().ReadAsync(Lease, job.Id, page.End))!).Results);
        }

        return (page.State, results);
    }

    /// <summary>
    /// Redis ignores a fake clock, so this moves every time that the scheduler has noted into the past instead.
    /// </summary>
    protected Task AgeAsync(TimeSpan by) => Redis.ScriptEvaluateAsync(
        """
        local function earlier(text) return (string.gsub(text, '%f[%w.]1%d%d%d%d%d%d%d%d%d%d%d%d%f[^%w.]', function(at) return string.format('%d', at - ARGV[1]) end)) end
        for _, name in ipairs(redis.call('KEYS', 'muster:*')) do
          if string.match(name, 'node:.*:attempts$') or string.match(name, ':failures$') or string.match(name, ':strikes$') then
            local flat = redis.call('HGETALL', name)
            for i = 1, #flat, 2 do redis.call('HSET', name, flat[i], earlier(flat[i + 1])) end
          elseif string.match(name, ':deadlines$') or string.match(name, ':ending$') then
            for _, member in ipairs(redis.call('ZRANGE', name, 0, -1)) do redis.call('ZINCRBY', name, -ARGV[1], member) end
          end
        end
        """,
        values: [(long)by.TotalMilliseconds]);
}
