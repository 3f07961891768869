using System.Text.Json;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

public sealed class AcpTests : HostTest
{
    [Fact]
    public async Task A_turn_tells_its_thoughts_tools_and_answer_before_it_ends()
    {
        await StartHostAsync();
        var agent = await ReadyAsync(Agent with { Model = "large", Command = $"echo a banner; {FakeAgent.Command}" });

        Assert.Equal("large😀hi\n", await agent.AskAsync("think hm\nmodel\nsplit\nrun echo hi"));

        Assert.IsType<RuntimeOutput.Finished>(agent.Outputs[^1]);
        Assert.Equal("hm", agent.Text(EventTypes.Thought));
        Assert.Equal("The agent wrote a line that is not ACP: a banner", agent.Text(EventTypes.Warning));
        var tool = agent.Outputs.OfType<RuntimeOutput.Said>().Where(said => said.Type == EventTypes.ToolCall);
        Assert.Equal(
            [("echo hi", "in_progress", null), ("echo hi", "completed", "hi\n")],
            tool.Select(said => (Field(said, "title"), Field(said, "status"), said.Text)));
        Assert.Contains("cannot use the model 'missing'", await FailureOfAsync(Agent with { Model = "missing" }));

        static string? Field(RuntimeOutput.Said said, string name) => said.Data!.Value.GetProperty(name).GetString();
    }

    [Fact]
    public async Task Instructions_open_each_conversation_and_only_known_commands_keep_their_slash()
    {
        await StartHostAsync();
        var agent = await ReadyAsync(Agent with { Instructions = "Be brief." });

        Assert.Equal("command /review now", await agent.AskAsync("/review now"));
        await agent.AskAsync("one");
        await agent.AskAsync(" /etc/hosts is wrong");
        Assert.Equal("command /compact", await agent.AskAsync("/compact", TurnAction.Compact));
        Assert.Equal(["Be brief.\n\none", "Message:\n /etc/hosts is wrong"], await RecallAsync(agent));

        Assert.Equal(RequestOutcomes.Cleared, (await agent.TurnAsync("/clear", TurnAction.Clear)).Outcome);
        var key = (await agent.ExpectAsync<RuntimeOutput.Conversation>()).SessionKey;
        var resumed = await ReadyAsync(agent.Spec with { SessionKey = key }, agent.SessionId);
        await resumed.AskAsync("two");
        Assert.Equal(["Be brief.\n\ntwo"], await RecallAsync(resumed));
    }

    [Fact]
    public async Task A_loaded_conversation_is_not_told_again_and_a_lost_one_is_admitted()
    {
        await StartHostAsync();
        var spec = Agent with { Variables = new Dictionary<string, string> { [FakeAgent.LoadOnlyVariable] = "1" } };
        var first = await ReadyAsync(spec);
        await first.AskAsync("one");
        var key = (await first.ExpectAsync<RuntimeOutput.Ready>()).SessionKey;

        var second = await ReadyAsync(spec with { SessionKey = key }, first.SessionId);
        Assert.Equal([new RuntimeOutput.Ready("hash", key) { Seq = 1 }], second.Outputs);
        Assert.Equal(["one"], await RecallAsync(second));

        var elsewhere = await ReadyAsync(spec with { SessionKey = key });
        Assert.True((await elsewhere.ExpectAsync<RuntimeOutput.Ready>()).LostContext);
        Assert.Empty(await RecallAsync(elsewhere));
    }

    [Fact]
    public async Task An_interrupt_fails_the_turn_whatever_the_agent_answers_and_then_completes()
    {
        await StartHostAsync();
        var agent = await ReadyAsync(Agent);
        Assert.Equal(RequestOutcomes.Idle, (await agent.InterruptAsync()).Outcome);

        foreach (var waiting in (string[])["hang", "hang quietly", "ask"])
        {
            var turn = await agent.BeginAsync($"say in {waiting}.\n{waiting}");
            await agent.SeeAsync(EventTypes.Message, $"in {waiting}.");
            var interrupt = await agent.InterruptAsync();
            var end = await agent.EndOfAsync(turn);

            Assert.Equal((RequestOutcomes.Interrupted, null), (interrupt.Outcome, interrupt.Error));
            Assert.Equal(
                (RequestOutcomes.Interrupted, "It was interrupted.", interrupt.Seq - 1), (end.Outcome, end.Error, end.Seq));
        }

        Assert.Null((await agent.ExpectAsync<RuntimeOutput.Answered>()).OptionId);
        var unstarted = new TurnOrder(Guid.NewGuid(), TurnAction.Prompt, "never");
        await agent.ChangeAsync(order => order with { Turn = unstarted, Interrupt = Guid.NewGuid() });
        Assert.Equal(RequestOutcomes.Interrupted, (await agent.EndOfAsync(unstarted.RequestId)).Outcome);
        Assert.DoesNotContain("never", await RecallAsync(agent));
    }

    [Fact]
    public async Task An_agent_that_ignores_an_interrupt_is_stopped_as_crashed()
    {
        await StartHostAsync(timings: Hosting with { Interrupt = Brief });
        var agent = await ReadyAsync(Agent);
        await agent.BeginAsync("say deaf\nignore");
        await agent.SeeAsync(EventTypes.Message, "deaf");

        await agent.InterruptAsync();

        var exit = await agent.ExpectAsync<RuntimeOutput.Exited>();
        Assert.Equal((ExitCause.Crashed, "The agent ignored an interrupt for 0.02 s."), (exit.Cause, exit.Detail));
    }

    [Fact]
    public async Task A_permission_is_settled_by_the_policy_or_else_once_by_the_user()
    {
        await StartHostAsync();
        Assert.Equal("allow", await (await ReadyAsync(Agent with { Permissions = PermissionPolicy.Allow })).AskAsync("ask"));
        Assert.Equal("reject", await (await ReadyAsync(Agent with { Permissions = PermissionPolicy.Deny })).AskAsync("ask"));

        var agent = await ReadyAsync(Agent);
        var answer = agent.AskAsync("ask");
        var id = (await agent.ExpectAsync<RuntimeOutput.Asked>()).Permission.Id;
        Assert.Equal("The answer must be one of: allow, reject.", await AnswerAsync("maybe"));
        Assert.Null(await AnswerAsync("reject"));
        Assert.Equal("reject", await answer);
        Assert.Equal("The agent no longer waits for that answer.", await AnswerAsync("allow"));

        async Task<string?> AnswerAsync(string option) =>
            (await Host.CallAsync(new HostCall.Answer(agent.Token, id, option))).Error;
    }

    [Fact]
    public async Task Errors_usage_limits_and_crashes_are_told_apart()
    {
        await StartHostAsync();
        var agent = await ReadyAsync(Agent with { Secrets = new Dictionary<string, string> { ["KEY"] = "hunter2" } });

        var failed = await agent.TurnAsync("fail bad key hunter2");
        Assert.Equal((RequestOutcomes.AgentError, "bad key [redacted]"), (failed.Outcome, failed.Error));
        Assert.Equal(RequestOutcomes.UsageLimit, (await agent.TurnAsync("limit")).Outcome);
        await agent.BeginAsync("say last words\ncrash");
        var exit = await agent.ExpectAsync<RuntimeOutput.Exited>();
        Assert.Equal((ExitCause.Crashed, "The agent exited with code 3: crashing as asked"), (exit.Cause, exit.Detail));
        Assert.Equal("last words", agent.Text(EventTypes.Message));

        var limited = await ReadyAsync(Agent);
        await limited.BeginAsync("limit exit");
        Assert.Equal(ExitCause.UsageLimit, (await limited.ExpectAsync<RuntimeOutput.Exited>()).Cause);
        Assert.Matches("code 127: .*no-such-agent", await FailureOfAsync(Agent with { Command = "no-such-agent" }));
    }

    private static async Task<string[]> RecallAsync(ScriptedRuntime agent) =>
        JsonSerializer.Deserialize<string[]>(await agent.AskAsync("recall"))!;
}
