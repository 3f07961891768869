using Muster.Contracts.Jobs;
using Muster.Fleet;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;

namespace Muster.Leader.Verification;

/// <summary>What a review of open ballots leaves its caller to do.</summary>
internal sealed class Review
{
    public List<StoredResult> Settled { get; } = [];

    public List<ChunkRequest> Requests { get; } = [];

    public List<Guid> Passed { get; } = [];

    public List<Accusation> Accusations { get; } = [];

    public string? Error { get; set; }
}

internal sealed record Accusation(NodeRecord Node, int ChunkIndex);

/// <summary>One job's chunks that have a result which is not believed yet. It has no clock and no store.</summary>
/// <param name="mode">Null if the job did not ask for verification, and so never waits long for it.</param>
internal sealed class Ballots(VerifyMode? mode, Random random)
{
    private const int MaxReviewedAgain = 1024;

    private readonly SortedDictionary<int, Ballot> open = [];
    private readonly HashSet<int> changed = [];
    private readonly Dictionary<Guid, int> openedBy = [];

    public int Count => open.Count;

    public bool HasNews => changed.Count > 0;

    /// <summary>What the lowest open ballot cannot go on without; empty if nothing.</summary>
    public string WaitingFor =>
        open.Values.Take(MaxReviewedAgain).Select(ballot => ballot.Verdict).OfType<Verdict.Wait>().FirstOrDefault()?.Reason ?? "";

    /// <summary>The nodes whose records the next review needs.</summary>
    public IEnumerable<Guid> VotersDue(bool again) =>
        Due(again).SelectMany(index => open[index].Votes).Select(vote => vote.NodeId);

    public bool IsOpen(int index) => open.ContainsKey(index);

    /// <summary>Whether a chunk's first result must be checked before it counts.</summary>
    public bool WantsCheck(
        StoredResult result, NodeRecord node, IReadOnlyList<NodeRecord> online) => random.NextDouble() < Sampling.ChanceOfCheck(
        mode,
        result.Index,
        node.Trusted,
        node.ChecksPassed + openedBy.GetValueOrDefault(node.Id),
        online.Any(other => other.Id != node.Id));

    /// <returns>False if this very run is in the ballot already.</returns>
    public bool Cast(StoredResult vote)
    {
        if (!open.TryGetValue(vote.Index, out var ballot))
        {
            open[vote.Index] = ballot = new(vote.NodeId);
            openedBy[vote.NodeId] = openedBy.GetValueOrDefault(vote.NodeId) + 1;
        }

        if (ballot.Votes.Exists(cast => (cast.NodeId, cast.Run) == (vote.NodeId, vote.Run))) return false;
        ballot.Votes.Add(vote);
        changed.Add(vote.Index);
        return true;
    }

    public void Close(int index)
    {
        changed.Remove(index);
        if (open.Remove(index, out var ballot) && --openedBy[ballot.OpenedBy] == 0) openedBy.Remove(ballot.OpenedBy);
    }

    /// <summary>
    /// The job has had no result for a long while. The first time, any other node may check; the second, nobody need.
    /// </summary>
    public void NoteStall()
    {
        foreach (var (index, ballot) in open)
        {
            if (++ballot.Stalls <= 2) changed.Add(index);
        }
    }

    /// <summary>Decides the ballots that have new votes.</summary>
    /// <param name="again">Also the lowest of the others, since the fleet may have changed or Redis have lost a request.</param>
    public Review Decide(Func<Guid, NodeRecord> nodes, IReadOnlyList<NodeRecord> online, bool again)
    {
        var review = new Review();
        var due = Due(again).ToList();
        changed.Clear();
        var wasWaiting = due.Where(index => open[index].Verdict is Verdict.Wait).ToList();
        foreach (var index in due) Decide(index, open[index], nodes, online, review);

        // A node that the job was waiting for has come, so the ballots beyond those reviewed can go on too.
        if (wasWaiting.Exists(index => open.GetValueOrDefault(index)?.Verdict is not Verdict.Wait))
        {
            changed.UnionWith(open.Where(entry => entry.Value.Verdict is Verdict.Wait).Select(entry => entry.Key).Except(due));
        }

        return review;
    }

    private IEnumerable<int> Due(bool again) => again ? changed.Union(open.Keys.Take(MaxReviewedAgain)) : changed;

    private void Decide(int index, Ballot ballot, Func<Guid, NodeRecord> nodes, IReadOnlyList<NodeRecord> online, Review review)
    {
        List<Vote> votes =
            [.. ballot.Votes.Select(vote => new Vote(vote, nodes(vote.NodeId))).Where(vote => !vote.Node.IsQuarantined)];
        var before = ballot.Verdict;
        ballot.Verdict = votes.Count == 0 ? null : Jury.Decide(votes, online, isStalled: ballot.Stalls > 0);
        var isUndisputed = votes.Count > 0 && votes.TrueForAll(vote => Jury.Agree(vote, votes[0]));
        switch (ballot.Verdict)
        {
            case null:
                Close(index);
                review.Requests.Add(new(index, NodeRule.Anyone));
                break;
            case Verdict.Confirmed confirmed:
                Settle(confirmed.Result with { Standing = Standing.Checked });
                review.Passed.AddRange(confirmed.Agreeing.Select(node => node.Id));
                review.Accusations.AddRange(confirmed.Outvoted.Select(node => new Accusation(node, index)));
                break;
            case var verdict when mode is null && isUndisputed && (verdict is Verdict.Wait || ballot.Stalls > 1):
                Settle(votes[0].Result with { Standing = Standing.Unchecked });
                break;
            case Verdict.Ask ask:
                review.Requests.Add(new(index, ask.Rule));
                break;
            case Verdict.Wait when before is not Verdict.Wait:
                review.Requests.Add(new(index, NodeRule.Withdrawn));
                break;
            case Verdict.NotDeterministic:
                review.Error =
                    $"The workload is not deterministic: chunk {index} gave different results with the same seed, "
                    + "even on one node. Draw every random number from the seed that a chunk is given "
                    + "(for a program, MUSTER_SEED), or set verify to none.";
                break;
        }

        void Settle(StoredResult result)
        {
            Close(index);
            review.Settled.Add(result);
            review.Requests.Add(new(index, NodeRule.Withdrawn));
        }
    }

    private sealed class Ballot(Guid openedBy)
    {
        public Guid OpenedBy => openedBy;

        public List<StoredResult> Votes { get; } = [];

        public Verdict? Verdict { get; set; }

        public int Stalls { get; set; }
    }
}
