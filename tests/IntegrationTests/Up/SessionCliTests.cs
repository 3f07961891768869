using Muster.TestSupport;

namespace Muster.IntegrationTests.Up;

/// <summary>The session commands against <c>muster up --sessions</c>, in one story, since each command is a process.</summary>
public sealed class SessionCliTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    private string Folder => scratch.PathOf("data");

    private Dictionary<string, string?> Variables => new()
    {
        ["MUSTER_DATA"] = Folder,
        ["MUSTER_URL"] = null,
        ["MUSTER_TOKEN"] = null,
        ["XDG_CONFIG_HOME"] = scratch.Path,
        ["MY_WORD"] = "sésame",
    };

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_terminal_session_is_applied_started_attached_to_and_closed_offline()
    {
        File.WriteAllText(scratch.PathOf("set üp.sh"), "echo preparing\r\necho made > note\r\n");
        File.WriteAllText(scratch.PathOf("muster.toml"), """
            [[agent]]
            name = "shell"
            provider = "terminal"
            command = "sh"
            session_setup_script = "set üp.sh"
            secrets.WORD = { env = "MY_WORD" }
            """);
        string name;
        await using (await RunningUp.StartAsync(Folder, ["--sessions"]))
        {
            await RunAsync(0, "template", "apply", scratch.PathOf("muster.toml"));
            (name, var commentary) = await RunAsync(0, "session", "new", "shell");
            Assert.Contains("preparing", commentary);
            Assert.Matches(@"Node +local-1 \(", (await RunAsync(0, "session", "inspect", name)).Stdout);
            Assert.Contains("delivered", (await RunAsync(0, "session", "send", "shell", "echo $(cat note) $WORD")).Stderr);

            await using var terminal = PseudoTerminal.Start(["session", "attach", name], Variables);
            await terminal.WaitForLineAsync("Attaching");
            await terminal.TypeAsync("echo size $(stty size)\r");
            await terminal.WaitForLineAsync("size 30 100");
            await terminal.WaitForLineAsync("made sésame");
            await terminal.TypeAsync("\x1d");
            Assert.Equal(0, await terminal.WaitForExitAsync());
            Assert.Contains(PseudoTerminal.Restored, terminal.Output);

            Assert.Contains("is running", (await RunAsync(1, "session", "admin-close", "--offline", "--yes")).Stderr);
        }

        var closed = await RunAsync(0, "session", "admin-close", "--offline", "--yes", "--state", "active,suspended");
        Assert.Equal(name, closed.Stdout);
    }

    private async Task<(string Stdout, string Stderr)> RunAsync(int exitCode, params string[] arguments)
    {
        await using var command = ChildProcess.StartMuster(arguments, Variables);
        Assert.True(await command.WaitForExitAsync() == exitCode, command.Output);
        return (command.StandardOutput.Trim(), command.StandardError);
    }
}
