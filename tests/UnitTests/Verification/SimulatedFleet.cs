using Muster.Contracts.Jobs;
using Muster.Fleet;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Leader.Results;
using Muster.UnitTests.Jobs;

namespace Muster.UnitTests.Verification;

/// <summary>Runs a job through the leader's own decisions, with the scheduler and the nodes replaced by a loop.</summary>
internal sealed class SimulatedFleet(int chunks, VerifyMode? mode, int seed, params NodeRecord[] nodes)
{
    private const int ChunksPerPass = 20;

    private readonly Random random = new(seed);
    private readonly Dictionary<Guid, NodeRecord> records = nodes.ToDictionary(node => node.Id);
    private int cursor;

    public CollectedJob Job { get; } = new(Records.Job(chunks) with { Verify = mode }, new Random(-seed));

    public List<NodeRecord> Online { get; } = [.. nodes];

    /// <summary>What a node answers for a chunk; null if it never does.</summary>
    public Func<NodeRecord, int, double?> Compute { get; set; } = (_, index) => index + 1;

    /// <summary>A random online node if null.</summary>
    public NodeRecord? FirstRunsGoTo { get; set; }

    public int Runs { get; private set; }

    /// <summary>Runs until the job ends, someone is accused, or nothing more happens.</summary>
    public SimulatedFleet Run()
    {
        do
        {
            Pass();
        }
        while (Job is { Accusations: [], Error: null, Tally.IsComplete: false }
            && (cursor < chunks || Job.Requests.Count > 0 || Job.Ballots.HasNews));
        return this;
    }

    private void Pass()
    {
        List<StoredResult> results = [];
        for (var end = Math.Min(chunks, cursor + ChunksPerPass); cursor < end; cursor++)
        {
            RunOn(FirstRunsGoTo ?? Online[random.Next(Online.Count)], cursor, results);
        }

        foreach (var (index, rule) in Job.Requests)
        {
            if (Online.Where(rule.Admits).ToList() is { Count: > 0 } able) RunOn(able[random.Next(able.Count)], index, results);
        }

        Job.Requests.Clear();
        Job.Absorb(
            new InboxPage(new(Records.Names, null, 0, cursor, default, ""), results, default, false), id => records[id], Online);
        var review = Job.Ballots.Decide(id => records[id], Online, again: results.Count == 0 && Job.Ballots.WaitingFor != "");
        Job.Apply(review);
        foreach (var id in review.Passed) records[id] = records[id] with { ChecksPassed = records[id].ChecksPassed + 1 };
    }

    private void RunOn(NodeRecord node, int index, List<StoredResult> results)
    {
        if (Compute(node, index) is { } value)
        {
            results.Add(Records.Of(index, value) with { NodeId = node.Id, Run = ++Runs, Standing = Standing.Vote });
        }
    }
}
