using Muster.Fleet;
using Muster.Jobs.Results;
using Muster.Jobs.Scheduling;

namespace Muster.Leader.Verification;

internal sealed record Vote(StoredResult Result, NodeRecord Node);

internal abstract record Verdict
{
    public sealed record Confirmed(StoredResult Result, IReadOnlyList<NodeRecord> Agreeing, IReadOnlyList<NodeRecord> Outvoted)
        : Verdict;

    /// <summary>The chunk must be run again, by a node that fits the rule. Some online node does.</summary>
    public sealed record Ask(NodeRule Rule) : Verdict;

    /// <summary>The chunk must be run again, and no online node will do.</summary>
    /// <param name="Reason">For the job's users.</param>
    public sealed record Wait(string Reason) : Verdict;

    public sealed record NotDeterministic : Verdict;
}
