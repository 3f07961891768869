using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

public sealed class OpenCodeTests : HostTest
{
    [Fact]
    public async Task OpenCode_edits_a_file_forgets_on_clear_reads_a_path_and_remembers_after_a_restart()
    {
        await using var model = await MockModel.StartAsync();
        await StartHostAsync(new() { SearchPath = OpenCode.SearchPath });
        var spec = Agent with
        {
            Preset = "opencode",
            Command = null,
            Model = OpenCode.Model,
            Permissions = PermissionPolicy.Ask,
            Variables = OpenCode.OfflineVariables(model),
        };
        var agent = await StartAsync(spec, null);

        model.CallTool("write", new { filePath = "/muster/work/note.txt", content = "written" });
        model.Say("Done.");
        var edit = agent.AskAsync("write a note");
        var asked = (await agent.ExpectAsync<RuntimeOutput.Asked>()).Permission;
        await Host.CallAsync(
            new HostCall.Answer(agent.Token, asked.Id, asked.Options.Single(each => each.Kind == "allow_once").Id));
        Assert.Equal("Done.", await edit);
        Assert.Equal("written", File.ReadAllText(WorkFile(agent, "note.txt")));

        Assert.Equal(RequestOutcomes.Cleared, (await agent.TurnAsync("/clear", TurnAction.Clear)).Outcome);
        Assert.Equal("ok", await agent.AskAsync("/muster/work/note.txt has a typo"));
        Assert.Equal(["Message:\n/muster/work/note.txt has a typo"], model.Requests.Last().UserMessages);

        var key = (await agent.ExpectAsync<RuntimeOutput.Conversation>()).SessionKey;
        var resumed = await StartAsync(spec with { SessionKey = key }, agent.SessionId);
        Assert.Equal([new RuntimeOutput.Ready("hash", key) { Seq = 1 }], resumed.Outputs);
        Assert.Equal("ok", await resumed.AskAsync("and now?"));
        Assert.Equal(["Message:\n/muster/work/note.txt has a typo", "and now?"], model.Requests.Last().UserMessages);
        Assert.Equal(4, model.Requests.Count);
    }

    private async Task<ScriptedRuntime> StartAsync(RuntimeSpec spec, Guid? sessionId)
    {
        var agent = await Host.OrderAsync(spec, sessionId);
        agent.Patience = 5 * Eventually.Patience;
        await agent.ExpectAsync<RuntimeOutput.Ready>();
        return agent;
    }
}
