using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

public sealed class StoppingTests : HostTest
{
    /// <summary>Seconds to sleep, by which a test knows its own processes.</summary>
    private readonly string nap = $"1000.{Random.Shared.NextInt64()}";

    /// <summary>Has no parent, session, group or variable in common with the agent, and ignores SIGTERM.</summary>
    private string StubbornDaemon => $"(trap '' TERM HUP; env -i setsid sleep {nap} </dev/null >/dev/null 2>&1 &)";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Every_descendant_gets_SIGTERM_and_its_time_before_the_next_runtime_starts(bool sandboxed)
    {
        const string Polite = "trap 'touch asked; until [ -e go ]; do sleep 0.02; done; echo old >>log; exit' TERM; touch up";
        await StartHostAsync(Sandbox(sandboxed));
        var old = await ReadyAsync(Agent);
        await old.AskAsync($"run env -i setsid sh -c \"{Polite}; sleep {nap} & wait\" >/dev/null 2>&1 &\nwait up");

        var next = await Host.OrderAsync(Agent with { PreStart = ["echo new >>log"] }, old.SessionId);
        await Eventually.TrueAsync(() => File.Exists(WorkFile(old, "asked")));
        await ReadyAsync(Agent);
        File.Create(WorkFile(old, "go")).Dispose();
        await next.ExpectAsync<RuntimeOutput.Ready>();

        Assert.Equal(["old", "new"], File.ReadAllLines(WorkFile(old, "log")));
        Assert.Equal(ExitCause.Ordered, (await old.ExpectAsync<RuntimeOutput.Exited>()).Cause);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task What_ignores_SIGTERM_is_killed_and_so_is_tmux_but_no_namesake(bool sandboxed)
    {
        await StartHostAsync(Sandbox(sandboxed), Hosting with { StopGrace = Brief });
        var terminal = await ReadyAsync(Terminal($"{StubbornDaemon}; trap '' TERM HUP; sleep {nap}"));
        await using var namesake = ChildProcess.Start("sleep", [nap]);
        await Eventually.TrueAsync(async () => (await ProcessesWithAsync(nap)).Count(line => line == $"sleep {nap}") == 3);
        var all = await ProcessTable.ReadAsync();
        var program = all.Single(entry => entry.CommandLine.Contains($"env -i setsid sleep {nap}", StringComparison.Ordinal));
        var server = all.Single(entry => entry.Id == all.Single(pane => pane.Id == program.ParentId).ParentId);
        Assert.Contains("tmux", server.CommandLine);

        await terminal.StopAsync();

        Assert.Single(await ProcessesWithAsync(nap));
        Assert.Empty(await ProcessTable.SurvivorsAsync([server]));
        Assert.False(namesake.HasExited);
        Assert.Empty(Directory.GetFiles(Path.Combine(DataFolder, "sessions", "marks")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Nothing_outlives_a_killed_node_beyond_its_next_start(bool sandboxed)
    {
        var path =
            new Dictionary<string, string?> { ["PATH"] = sandboxed ? Environment.GetEnvironmentVariable("PATH") : "/nowhere" };
        await using var node = ChildProcess.StartMuster(
            ["node", "run", "--server", $"{Plane.Server.Url}", "--data", DataFolder, "--sessions", "--max-sessions", "3"], path);
        await WelcomeAsync();
        var terminal = await ReadyAsync(Terminal($"{StubbornDaemon}; echo up; sleep {nap}"));
        await terminal.SeeAsync(EventTypes.Output, "up");
        Assert.Equal((3, !sandboxed), (Host.Syncs[0].Capacity, Host.Syncs[0].OwnerOnly));

        node.Send(Signal.SIGKILL);
        await node.WaitForExitAsync();
        terminal.Order = null;
        if (sandboxed) await Eventually.TrueAsync(async () => !(await ProcessesWithAsync(nap)).Any());
        else Assert.NotEmpty(await ProcessesWithAsync(nap));

        await StartHostAsync(Sandbox(sandboxed), Hosting with { StopGrace = Brief });
        await ReadyAsync(Agent, terminal.SessionId);
        Assert.Empty(await ProcessesWithAsync(nap));
    }
}
