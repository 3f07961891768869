using Muster.Contracts;
using Muster.Contracts.Nodes;

namespace Muster.UnitTests.Cli;

public sealed class NodeCommandTests : CliTest
{
    private static readonly NodeView Attic = new(
        Guid.Parse("aaaa0000-0000-4000-8000-000000000001"), "@attic", NodeStatus.Online, Guid.Empty,
        ["combat"], 4, 2, null, default);

    [Fact]
    public async Task A_name_is_neither_markup_nor_an_escape_sequence()
    {
        List(Attic with { Name = "[red]x\e[2J\u009b\u202e\nnext" });

        Assert.Equal(0, await RunAsync("node list"));
        Assert.Contains(@"aaaa0000  [red]x\u001b[2J\u009b\u202e next  online", Stdout);
    }

    [Fact]
    public async Task The_list_tells_the_chunks_that_a_node_holds_from_those_that_it_has_done()
    {
        List(Attic with { ChunksDone = 1500 });

        Assert.Equal(0, await RunAsync("node list"));
        Assert.Matches(@"SLOTS +HOLDS +DONE .*\n.* 4 +2 +1,500 ", Stdout);
    }

    [Fact]
    public async Task A_node_is_updated_by_name()
    {
        List(Attic);
        Api.On($"PATCH /api/nodes/{Attic.Id}", Attic);

        Assert.Equal(0, await RunAsync("node update @attic --slots 2"));
        Assert.Equal("""{"name":null,"maxParallel":2}""", Api.Requests.Last().Body);
    }

    [Theory]
    [InlineData("--slots 9", "maxParallel", "error: --slots is wrong.")]
    [InlineData("--name x", "name", "error: --name is wrong.")]
    [InlineData("--name x", "maxParallel", "error: maxParallel is wrong.")]
    public async Task A_refusal_names_the_option_that_was_typed(string option, string field, string error)
    {
        List(Attic);
        Api.On($"PATCH /api/nodes/{Attic.Id}", new { detail = $"{field} is wrong.", field }, 400);

        Assert.Equal(1, await RunAsync($"node update @attic {option}"));
        AssertOnlyError(error);
    }

    [Theory]
    [InlineData("@attic")]
    [InlineData("aaaa")]
    public async Task A_name_that_could_mean_two_nodes_revokes_neither(string name)
    {
        List(Attic, Attic with { Id = Guid.Empty, Name = name });

        Assert.Equal(1, await RunAsync($"node revoke {name}"));
        AssertOnlyError("matches 2 nodes");
    }

    [Fact]
    public async Task Revoking_has_no_answer_to_print()
    {
        Api.On($"DELETE /api/nodes/{Attic.Id}", "", 204);

        Assert.Equal(0, await RunAsync($"node revoke {Attic.Id} --json"));
        Assert.Empty(Stdout);
    }

    [Fact]
    public async Task A_list_shows_trust_and_checks_and_says_why_a_node_is_quarantined()
    {
        var liar = Attic with { Id = Guid.Empty, Name = "liar", Status = NodeStatus.Quarantined, QuarantineReason = "Outvoted." };
        List(Attic with { Trusted = true, ChecksPassed = 1200 }, liar);

        Assert.Equal(0, await RunAsync("node list"));
        Assert.Matches(@"@attic +online +yes +1,200 .*\n.*liar +quarantined +no +0 ", Stdout);
        Assert.Equal("Node liar is quarantined: Outvoted. An admin can lift that with 'muster node clear 00000000'.\n", Stderr);
    }

    [Theory]
    [InlineData("trust", "", """{"trusted":true}""")]
    [InlineData("trust", " --revoke", """{"trusted":false}""")]
    [InlineData("clear", "", "")]
    public async Task Trust_is_given_and_taken_and_a_quarantine_lifted(string verb, string flag, string body)
    {
        List(Attic);
        Api.On($"POST /api/nodes/{Attic.Id}/{verb}", Attic);

        Assert.Equal(0, await RunAsync($"node {verb} @attic{flag}"));
        Assert.Equal(body, Api.Requests.Last().Body);
    }

    [Fact]
    public async Task Claiming_sends_the_code()
    {
        Api.On("POST /api/nodes/claim", Attic);

        Assert.Equal(0, await RunAsync("node claim K7QD-2MXF-9HTA"));
        Assert.Equal("""{"code":"K7QD-2MXF-9HTA"}""", Assert.Single(Api.Requests).Body);
    }

    [Fact]
    public async Task An_invitation_is_the_line_to_paste_and_nothing_else()
    {
        var line = $"muster node run --join {new string('x', 200)}";
        Api.On("POST /api/join-tokens", new CreatedJoinToken(Guid.Empty, "token", line, DateTimeOffset.UnixEpoch), 201);

        Assert.Equal(0, await RunAsync("node invite --expires-in 3,600"));
        Assert.Equal(line, Stdout.TrimEnd());
        Assert.Equal("""{"expiresInSeconds":3600}""", Assert.Single(Api.Requests).Body);
    }

    [Fact]
    public async Task A_join_token_is_revoked_by_the_id_that_its_list_shows()
    {
        Api.On("GET /api/join-tokens", new Page<JoinTokenView>([new(Attic.Id, Guid.Empty, default, null)], null));
        Api.On($"DELETE /api/join-tokens/{Attic.Id}", "", 204);

        await RunAsync("node invite --list");
        Assert.Matches(@"\naaaa0000 .* never", Stdout);
        Assert.Equal(0, await RunAsync("node invite --revoke aaaa0000"));
    }

    [Theory]
    [InlineData("node invite --list --revoke aaaa", "Use one of")]
    [InlineData("node invite --limit 5", "go with --list")]
    [InlineData("node update attic", "Say what to change")]
    public async Task An_unclear_command_does_nothing(string line, string error)
    {
        Assert.NotEqual(0, await RunAsync(line));
        AssertOnlyError(error);
        Assert.Empty(Api.Requests);
    }

    private void List(params NodeView[] nodes) => Api.On("GET /api/nodes", new Page<NodeView>(nodes, null));
}
