using Muster.Contracts.Nodes;
using Muster.Fleet;
using Muster.Jobs.Scheduling;

namespace Muster.Leader.Verification;

/// <summary>
/// Decides a chunk from its runs so far. Nobody is blamed on a mere disagreement: two runs must agree first, which also shows
/// that the workload repeats itself.
/// </summary>
internal static class Jury
{
    public const string NoSecondNode =
        "It needs a second node that can run it, to check its results. Add one, or submit it with verify set to none.";

    /// <summary>Lets machines differ in the last digits, relative to a metric's size or deviation.</summary>
    public const double Tolerance = 1e-6;

    private const int NodesBeforeReruns = 3;
    private const int MaxVotes = 16;

    /// <param name="online">Nodes that can run the job now.</param>
    /// <param name="isStalled">The node that was asked has not answered, so a less independent one will do.</param>
    public static Verdict Decide(IReadOnlyList<Vote> votes, IReadOnlyList<NodeRecord> online, bool isStalled)
    {
        if (FindWinners(votes) is { } winners) return Confirm(votes, winners);

        var voters = votes.Select(vote => vote.Node).DistinctBy(node => node.Id).ToList();
        var newcomers = Newcomers(voters, isStalled).ToList();
        if (votes.All(vote => Agree(vote, votes[0])))
        {
            return AskFirstOf(newcomers, online) ?? (Verdict)new Verdict.Wait(NoSecondNode);
        }

        bool RanTwice(NodeRecord node) => votes.Count(vote => vote.Node.Id == node.Id) > 1;
        bool ContradictsItself(NodeRecord node) =>
            RanTwice(node) && !AnyAgree(votes.Where(vote => vote.Node.Id == node.Id).ToList());
        if (votes.Count >= MaxVotes
            || voters.All(ContradictsItself)
            || voters.Any(node => node.Trusted && ContradictsItself(node)))
        {
            return new Verdict.NotDeterministic();
        }

        // A trusted node decides, even by running the chunk a second time. Without one, a third node does; and when there is
        // none, or three all differ, each runs it again to show whether the workload can repeat itself at all.
        NodeRule[] trusted = [NodeRule.Trusted.Without(voters.Select(node => (Guid?)node.Id)), NodeRule.Trusted];
        var reruns = voters.Where(node => !RanTwice(node)).Select(node => NodeRule.Only(node.Id));
        var untrusted = voters.Count < NodesBeforeReruns ? newcomers.Concat(reruns) : reruns.Concat(newcomers);
        var needsTrusted = voters.Any(node => node.Trusted);
        IEnumerable<NodeRule> choices = (needsTrusted, isStalled) switch
        {
            (true, true) => [NodeRule.Trusted],
            (true, false) => [.. trusted, .. voters.Count <= NodesBeforeReruns ? newcomers : []],
            (false, true) => untrusted,
            (false, false) => [trusted[0], .. untrusted],
        };
        return AskFirstOf(choices, online) ?? (Verdict)new Verdict.Wait(
            $"The nodes {string.Join(" and ", voters.Select(node => $"'{node.Name}'"))} disagree on chunk "
            + $"{votes[0].Result.Index}. "
            + (needsTrusted
                ? "Waiting for a trusted node to decide."
                : "Waiting for another node to decide; or trust one of them."));
    }

    public static bool Agree(Vote a, Vote b) =>
        a.Result.Metrics.Zip(b.Result.Metrics).All(pair => Agree(pair.First, pair.Second));

    private static bool Agree(MetricSummary a, MetricSummary b)
    {
        var spread = Math.Max(a.Std, b.Std);
        return Close(a.Mean, b.Mean) && Close(a.Std, b.Std) && Close(a.Min, b.Min) && Close(a.Max, b.Max);

        // A deviation that is only rounding noise is measured against the mean.
        bool Close(double x, double y) =>
            Math.Abs(x - y) <= Tolerance * Math.Max(
                Math.Max(Math.Abs(x), Math.Abs(y)), Math.Max(spread, Tolerance * Math.Abs(a.Mean)));
    }

    private static bool AnyAgree(List<Vote> votes) =>
        votes.Index().Any(one => votes.Skip(one.Index + 1).Any(other => Agree(one.Item, other)));

    /// <summary>
    /// Runs that agree, by two nodes or twice by a trusted one. Once a trusted node has voted, they must include one.
    /// </summary>
    private static List<Vote>? FindWinners(IReadOnlyList<Vote> votes)
    {
        var candidates = votes.Any(vote => vote.Node.Trusted) ? votes.Where(vote => vote.Node.Trusted) : votes;
        return candidates
            .Select(candidate => votes.Where(vote => Agree(vote, candidate)).OrderBy(vote => vote != candidate).ToList())
            .Where(group => group.Count > 1 && (group[0].Node.Trusted || group.Exists(vote => vote.Node.Id != group[0].Node.Id)))
            .MaxBy(group => group.DistinctBy(vote => vote.Node.Id).Count());
    }

    private static Verdict.Confirmed Confirm(IReadOnlyList<Vote> votes, List<Vote> winners)
    {
        var dissenters = votes.Except(winners).Select(vote => vote.Node).DistinctBy(node => node.Id).ToList();
        return new(
            winners[0].Result,
            Agreeing: [.. winners.Select(vote => vote.Node).ExceptBy(dissenters.Select(node => node.Id), node => node.Id)],
            Outvoted: [.. dissenters.Where(
                node => !node.Trusted || winners.Exists(vote => vote.Node.Trusted && vote.Node.Id != node.Id))]);
    }

    /// <summary>Rules for a node that has not voted, the most independent first: another owner's, another token's, any.</summary>
    private static IEnumerable<NodeRule> Newcomers(List<NodeRecord> voters, bool isStalled)
    {
        var anyOther = NodeRule.Anyone.Without(voters.Select(node => (Guid?)node.Id));
        return isStalled
            ? [anyOther]
            : [anyOther.Without(voters.Select(node => node.OwnerId)), anyOther.Without(voters.Select(node => node.JoinTokenId)),
                anyOther];
    }

    private static Verdict.Ask? AskFirstOf(IEnumerable<NodeRule> rules, IReadOnlyList<NodeRecord> online) =>
        rules.FirstOrDefault(rule => online.Any(rule.Admits)) is { } chosen ? new Verdict.Ask(chosen) : null;
}
