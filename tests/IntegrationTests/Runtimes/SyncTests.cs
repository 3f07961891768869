using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

public sealed class SyncTests : HostTest
{
    [Theory]
    [InlineData(true, false, false)]
    [InlineData(false, false, true)]
    [InlineData(false, true, false)]
    public async Task A_node_without_a_sandbox_asks_for_only_its_owners_sessions(bool sandboxed, bool unsandboxed, bool ownerOnly)
    {
        await StartHostAsync(Sandbox(sandboxed) with { Unsandboxed = unsandboxed });

        await Eventually.TrueAsync(() => Host.Syncs.Count > 0);

        Assert.Equal((1, 4, ownerOnly), (Host.Syncs[0].Sequence, Host.Syncs[0].Capacity, Host.Syncs[0].OwnerOnly));
    }

    [Fact]
    public async Task Lost_answers_lose_no_output_and_repeat_no_turn_or_call()
    {
        Host.IsFlaky = true;
        await StartHostAsync();
        var agent = await ReadyAsync(Agent);
        var terminal = await ReadyAsync(Terminal("cat >typed"));

        Assert.Equal(FakeAgent.Big(500_000) + FakeAgent.Big(6_000_000), await agent.AskAsync("big 500000\nblob 6000000"));
        foreach (var keys in (string[])["a", "b", "c\r"]) await Host.CallAsync(new HostCall.Type(terminal.Token, new(keys)));

        Assert.Equal("""["big 500000\nblob 6000000"]""", await agent.AskAsync("recall"));
        await Eventually.TrueAsync(() => File.ReadAllText(WorkFile(terminal, "typed")) == "abc\n");
        Assert.InRange(Host.LargestSync, 1, SessionLimits.MaxSyncBytes / 4);
    }

    [Fact]
    public async Task In_an_outage_an_agent_works_on_until_its_output_holds_it_up()
    {
        const int Size = Outbox.MaxBytes + 1_000_000;
        await StartHostAsync();
        var agent = await ReadyAsync(Agent);
        var turn = await agent.BeginAsync($"think waiting\nwait go\nbig 1000000\nwrite early\nbig {Size}\nwrite late");
        await agent.SeeAsync(EventTypes.Thought, "waiting");

        Host.IsDown = true;
        File.Create(WorkFile(agent, "go")).Dispose();
        await Eventually.TrueAsync(() => File.Exists(WorkFile(agent, "early")));
        var refused = Host.Refused;
        await Eventually.TrueAsync(() => Host.Refused > refused + 30);
        Assert.False(File.Exists(WorkFile(agent, "late")));

        Host.IsDown = false;
        await agent.EndOfAsync(turn);
        Assert.Equal(FakeAgent.Big(1_000_000) + FakeAgent.Big(Size), agent.Text(EventTypes.Message));
    }

    [Fact]
    public async Task A_stopping_node_reports_the_end_of_each_runtime_and_of_no_turn()
    {
        await StartHostAsync();
        var agent = await ReadyAsync(Agent);
        await agent.BeginAsync("say working\nhang quietly");
        await agent.SeeAsync(EventTypes.Message, "working");

        await Stop.CancelAsync();
        await EndAsync();

        Assert.Equal(ExitCause.NodeStopping, Assert.IsType<RuntimeOutput.Exited>(agent.Outputs[^1]).Cause);
        Assert.Empty(agent.Outputs.OfType<RuntimeOutput.Finished>());
        Assert.Equal(0, Host.Syncs[^1].Capacity);
    }

    [Fact]
    public async Task A_node_stops_even_if_it_cannot_say_so()
    {
        await StartHostAsync(timings: Hosting with { SessionsStopDeadline = 10 * Brief });
        await ReadyAsync(Agent);
        Host.IsDown = true;

        await Stop.CancelAsync();
        await EndAsync();

        Assert.Contains("Sessions whose end the server was not told of: 1", Log.Lines);
    }

    [Fact]
    public async Task A_check_replies_with_the_start_of_its_output_or_with_why_it_failed()
    {
        await StartHostAsync();
        var variables = new Dictionary<string, string> { ["N"] = "7" };
        var secrets = new Dictionary<string, string> { ["KEY"] = "hunter2" };

        Assert.Equal(("7\n", null), await CheckAsync("ls -A; cat; echo $N; echo noise >&2"));
        Assert.Equal((new string('€', 341), null), await CheckAsync("yes € | tr -d '\\n' | head -c 300000"));
        Assert.Equal((null, "The check exited with code 2: bad [redacted]"), await CheckAsync("echo bad $KEY >&2; exit 2"));
        Assert.Equal((null, "The check did not end within 0.05 s."), await CheckAsync("exec sleep 1000", seconds: 0.05));
        Assert.Contains("does not know this call", (await Host.CallAsync(new HostCall())).Error);
        Assert.Contains("not running", (await Host.CallAsync(new HostCall.Peek(Guid.NewGuid(), 1))).Error);

        async Task<(string?, string?)> CheckAsync(string command, double seconds = 60)
        {
            var reply = await Host.CallAsync(new HostCall.Check(Guid.NewGuid(), command, seconds, variables, secrets));
            return (reply.Text, reply.Error);
        }
    }
}
