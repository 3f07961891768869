using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

public sealed class WorkspaceTests : HostTest
{
    [Fact]
    public async Task A_workspace_is_cloned_and_set_up_once_and_kept_until_it_is_discarded()
    {
        var repository = Scratch.PathOf("a repository's folder");
        await using var git = ChildProcess.Start("sh", ["-ec", """
            git init -q -b topic "$0"; cd "$0"; mkdir src; echo cloned >src/log; git add .
            git -c user.name=Test -c user.email=test@example.com commit -qm First; git checkout -q --orphan empty
            """, repository]);
        Assert.Equal(0, await git.WaitForExitAsync());
        await StartHostAsync(Sandbox(false));
        var spec = Agent with
        {
            Repository = repository,
            Branch = "topic",
            WorkDir = "src",
            Setup = ["echo setup >>log"],
            SetupScript = "\uFEFF#!/usr/bin/env bash\r\n[[ -f log ]] && echo script >>log\r\n",
            PreStart = ["echo pre_start >>log"],
            HookCommands = Hooks.All.ToDictionary(name => name, name => $"echo {name} >>log"),
        };

        var first = await ReadyAsync(spec);
        await first.AskAsync("run echo turn >>log");
        var second = await ReadyAsync(spec, first.SessionId);

        Assert.Equal(
            ["cloned", "setup", "script", "pre_start", "post_start", "turn", "post_turn", "post_stop", "pre_start", "post_start"],
            File.ReadAllLines(WorkFile(second, "src/log")));
        Host.Closed = [second.SessionId];
        Assert.Equal(ExitCause.Ordered, (await second.StopAsync()).Cause);
        await Eventually.TrueAsync(() => !Directory.Exists(Path.GetFullPath(WorkFile(second, ".."))));
    }

    [Fact]
    public async Task A_setup_that_failed_or_was_cut_off_is_done_again_from_clean()
    {
        await StartHostAsync();
        var spec = Agent with { Secrets = new Dictionary<string, string> { ["KEY"] = "hunter2" } };
        var failed = await Host.OrderAsync(spec with { Setup = ["touch a ~/a; printf hun; echo ter2 is wrong >&2; exit 4"] });
        Assert.EndsWith(
            "exit 4` exited with code 4: [redacted] is wrong", (await failed.ExpectAsync<RuntimeOutput.Exited>()).Detail);
        Assert.Equal("[redacted] is wrong\n", failed.Text(EventTypes.Setup));
        Assert.DoesNotContain(failed.Outputs, output => output is RuntimeOutput.Ready);

        var cut = await Host.OrderAsync(spec with { Setup = ["touch b; echo begun; sleep 1000"] }, failed.SessionId);
        var turn = await cut.BeginAsync("say hi");
        await cut.SeeAsync(EventTypes.Setup, "begun");
        await Eventually.TrueAsync(() => Host.Syncs[^1].Runtimes.Any(report => report.Turn == turn));
        var third = await ReadyAsync(spec with { SetupScript = "touch c" }, failed.SessionId);

        Assert.Equal(RequestOutcomes.NotRun, (await cut.EndOfAsync(turn)).Outcome);
        Assert.Equal("c\nconversations\n", await third.AskAsync("run ls; ls ~"));
    }

    [Fact]
    public async Task A_hook_that_overruns_is_a_warning()
    {
        await StartHostAsync(timings: Hosting with { Hook = Brief });
        var hooks = new Dictionary<string, string> { [Hooks.PostTurn] = "exec sleep 1000" };
        var agent = await ReadyAsync(Agent with { HookCommands = hooks });

        Assert.Equal("hi", await agent.AskAsync("say hi"));

        Assert.Equal("The post_turn hook did not end within 0.02 s.", agent.Text(EventTypes.Warning));
    }

    [Fact]
    public async Task An_agent_has_its_own_folders_and_variables_and_nothing_of_the_nodes()
    {
        const string Awkward = "it's \"$HOME\" `id`\nand more";
        await StartHostAsync();
        var agent = await ReadyAsync(Agent with
        {
            Model = "large",
            Instructions = "Be brief.",
            Variables = new Dictionary<string, string> { ["AWKWARD"] = Awkward, ["MUSTER_TEMPLATE"] = "forged" },
        });

        Assert.Equal(
            $"/muster/work /muster/home /muster/home/.config {agent.SessionId} coder-1 coder large Be brief.\n",
            await agent.AskAsync(
                "run echo $PWD $HOME $XDG_CONFIG_HOME $MUSTER_SESSION_ID $MUSTER_SESSION_NAME $MUSTER_TEMPLATE $MUSTER_MODEL "
                + "$(cat $MUSTER_PROMPT)"));
        Assert.Equal(Awkward, await agent.AskAsync("run printf %s \"$AWKWARD\""));
        Assert.Equal("hidden\n", await agent.AskAsync($"run test -e '{DataFolder}' || echo hidden"));
        Assert.NotEqual("0\n", await agent.AskAsync("run id -u"));

        await using var own = ChildProcess.Start("sh", ["-c", "nice; ulimit -d"]);
        await own.WaitForExitAsync();
        Assert.Equal($"{own.Output}\n", await agent.AskAsync("run nice; ulimit -d"));

        // One such as LD_PRELOAD must not reach bubblewrap, or the shell that it starts.
        Assert.Equal("0\n", await agent.AskAsync("run tr '\\0' '\\n' </proc/2/environ | grep -c AWKWARD"));
    }

    [Fact]
    public async Task Programs_from_npm_find_their_packages_in_the_sandbox()
    {
        var home = Scratch.PathOf("home");
        Install("project/node_modules", "project/node_modules/.bin", "local");
        Install(".bun/install/global/node_modules", ".bun/bin", "global");
        await StartHostAsync(new() { Home = home, SearchPath = $"{home}/project/node_modules/.bin:{home}/.bun/bin:/usr/bin" });

        var agent = await ReadyAsync(Agent);

        Assert.Equal("local\nglobal\nnode_modules\n", await agent.AskAsync($"run local-tool; global-tool; ls '{home}/project'"));

        void Install(string packages, string bin, string name)
        {
            var folder = Directory.CreateDirectory(Path.Combine(home, packages, "tool")).FullName;
            File.WriteAllText(Path.Combine(folder, "../../notes"), "private");
            File.WriteAllText(Path.Combine(folder, "../dependency"), $"{name}\n");
            LocalServers.FakeProgram.Write(folder, "cli", """cat "$(dirname "$(readlink -f "$0")")/../dependency" """);
            var links = Directory.CreateDirectory(Path.Combine(home, bin)).FullName;
            File.CreateSymbolicLink(
                Path.Combine(links, $"{name}-tool"), Path.GetRelativePath(links, Path.Combine(folder, "cli")));
        }
    }

    [Fact]
    public async Task A_spec_that_cannot_be_met_fails_the_start_with_the_cause()
    {
        await StartHostAsync();

        Assert.Contains("not within the workspace", await FailureOfAsync(Agent with { WorkDir = "../home" }));
        Assert.Contains("preset 'newer'", await FailureOfAsync(Agent with { Preset = "newer" }));
        Assert.Contains("The clone exited with code 128", await FailureOfAsync(Agent with { Repository = "--help" }));
        Assert.Contains(
            "'A;B'", await FailureOfAsync(Agent with { Variables = new Dictionary<string, string> { ["A;B"] = "" } }));
        Assert.Contains("used more than 1 MB of memory", await FailureOfAsync(Agent with { MemoryBytes = 1 << 20 }));
    }
}
