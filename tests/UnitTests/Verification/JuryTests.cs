using Muster.Fleet;
using Muster.Leader.Verification;
using Muster.UnitTests.Jobs;

namespace Muster.UnitTests.Verification;

/// <summary>Nodes are letters, and capitals are trusted. "a1 b2" is a's run giving 1 and then b's giving 2.</summary>
public sealed class JuryTests
{
    private readonly Dictionary<char, NodeRecord> nodes =
        "abcdTU".ToDictionary(name => name, name => Records.Node($"{name}") with { Trusted = char.IsUpper(name) });

    [Theory]
    [InlineData("a1", "ab", "ask b")]
    [InlineData("a1", "a", "wait for a second node")]
    [InlineData("T1", "T", "wait for a second node")]
    [InlineData("a1 a1", "ab", "ask b")]
    [InlineData("a1 b1", "ab", "1 stands")]
    [InlineData("a1 b1.0000001", "ab", "1 stands")]
    [InlineData("a1.0000001 T1", "aT", "1 stands")]
    [InlineData("a1 b1.02", "abc", "ask c")]
    [InlineData("a1 b2", "abcT", "ask T")]
    [InlineData("a1 b2 c2", "abc", "2 stands against a")]
    [InlineData("a1 b2 T1", "abT", "1 stands against b")]
    [InlineData("a1 b2 c3 d3", "abcd", "3 stands against ab")]
    public void A_second_node_checks_and_a_third_decides(string votes, string online, string verdict) =>
        Assert.Equal(verdict, Decide(votes, online));

    [Theory]
    [InlineData("a2 T1", "abT", "ask T")]
    [InlineData("a2 T1", "abTU", "ask U")]
    [InlineData("a2 T1 T1", "aT", "1 stands against a")]
    [InlineData("a2 T1", "ab", "ask b")]
    [InlineData("a2 T1 b2", "ab", "wait for a trusted node")]
    [InlineData("a2 T1 b2 c2 d2", "abcdT", "ask T")]
    [InlineData("a2 T1 b2 T1", "abT", "1 stands against ab")]
    [InlineData("a2 T1 T2", "aT", "2 stands")]
    [InlineData("a2 T1 U2", "aTU", "2 stands against T")]
    public void Untrusted_nodes_never_outvote_a_trusted_one(string votes, string online, string verdict) =>
        Assert.Equal(verdict, Decide(votes, online));

    [Theory]
    [InlineData("a1 b2", "ab", "ask a")]
    [InlineData("a1 b2 a3", "ab", "ask b")]
    [InlineData("a1 b2 a3 b4", "ab", "not deterministic")]
    [InlineData("a1 b2 c3", "abcd", "ask a")]
    [InlineData("a1 b2 c3 a4 b5 c6", "abcd", "not deterministic")]
    [InlineData("a1 T2 T3", "abT", "not deterministic")]
    [InlineData("a1 b2 a1 b2", "ab", "wait for another node")]
    [InlineData("a1 b2 a1 b3", "ab", "wait for another node")]
    [InlineData("a1 b2 c3 a1 b4 c5", "abcd", "ask d")]
    public void Only_a_workload_that_disagrees_with_itself_everywhere_is_not_deterministic(
        string votes, string online, string verdict) =>
        Assert.Equal(verdict, Decide(votes, online));

    [Theory]
    [InlineData("abcd", false, "ask d")]
    [InlineData("abc", false, "ask c")]
    [InlineData("ab", false, "ask b")]
    [InlineData("abcd", true, "ask bcd")]
    public void The_checker_is_another_owners_or_else_another_tokens_where_there_is_one(
        string online, bool isStalled, string verdict)
    {
        var token = Guid.NewGuid();
        (nodes['a'], nodes['b']) = (Records.Node("a", token: token), Records.Node("b", token: token));
        (nodes['c'], nodes['d']) = (Records.Node("c", token: Guid.NewGuid()), Records.Node("d", owner: Guid.NewGuid()));

        Assert.Equal(verdict, Decide("a1", online, isStalled));
    }

    private string Decide(string votes, string online, bool isStalled = false)
    {
        List<Vote> cast =
            [
                .. votes.Split(' ')
                .Select((vote, run) => new Vote(Records.Of(0, double.Parse(vote[1..], null)) with { Run = run }, nodes[vote[0]])),
            ];
        return Jury.Decide(cast, [.. online.Select(name => nodes[name])], isStalled) switch
        {
            Verdict.Ask ask => $"ask {string.Concat(online.Where(name => ask.Rule.Admits(nodes[name])))}",
            Verdict.Wait wait =>
                $"wait for {new[] { "a second node", "a trusted node", "another node" }.Single(wait.Reason.Contains)}",
            Verdict.Confirmed { Outvoted: [] } confirmed => $"{confirmed.Result.Metrics[0].Mean} stands",
            Verdict.Confirmed confirmed =>
                $"{confirmed.Result.Metrics[0].Mean} stands against "
                + $"{string.Concat(confirmed.Outvoted.Select(node => node.Name))}",
            _ => "not deterministic",
        };
    }
}
