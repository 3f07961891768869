using Muster.Contracts.Hosts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Node;
using Muster.Node;
using Muster.Node.Programs;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

/// <summary>
/// A node in this process that hosts sessions. No timer makes it sync, so each sync has the cause that it should.
/// </summary>
public abstract class HostTest : ScriptedNodeTest
{
    private protected static readonly NodeTimings Hosting =
        Quiet with { Sync = Never, StopGrace = Never, SessionsStopDeadline = Never };

    private protected static readonly RuntimeSpec Agent = new()
    {
        SessionName = "coder-1",
        Template = "coder",
        ConfigHash = "hash",
        Adapter = Adapter.Acp,
        Command = FakeAgent.Command,
        MemoryBytes = 2L << 30,
    };

    private protected ScriptedHost Host { get; } = new();

    private protected static RuntimeSpec Terminal(string? command) =>
        Agent with { Adapter = Adapter.Terminal, Command = command };

    /// <summary>Without a PATH, the node finds no bubblewrap.</summary>
    private protected static ProgramOptions Sandbox(bool sandboxed) => sandboxed ? new() : new() { SearchPath = "" };

    private protected static async Task<IEnumerable<string>> ProcessesWithAsync(string text) =>
        (await ProcessTable.ReadAsync()).Select(entry => entry.CommandLine)
            .Where(line => line.Contains(text, StringComparison.Ordinal));

    private protected Task StartHostAsync(ProgramOptions? programs = null, NodeTimings? timings = null)
    {
        Start(new NodeOptions
        {
            Server = Plane.Server.Url,
            DataFolder = DataFolder,
            Slots = 1,
            Sessions = new() { Capacity = 4 },
            Programs = programs ?? new(),
            Timings = timings ?? Hosting,
        });
        return WelcomeAsync();
    }

    private protected async Task WelcomeAsync()
    {
        Plane.Sessions = Host.ServeAsync;
        var link = await Plane.WelcomeAsync();
        var pushing = Task.CompletedTask;
        Host.Push = () =>
        {
            lock (link) return pushing = PushAfterAsync(pushing);
        };

        async Task PushAfterAsync(Task earlier)
        {
            await earlier;
            await link.PushAsync(new NodePush.Sessions());
        }
    }

    private protected async Task<ScriptedRuntime> ReadyAsync(RuntimeSpec spec, Guid? sessionId = null)
    {
        var runtime = await Host.OrderAsync(spec, sessionId);
        await runtime.ExpectAsync<RuntimeOutput.Ready>();
        return runtime;
    }

    private protected async Task<string> FailureOfAsync(RuntimeSpec spec, Guid? sessionId = null)
    {
        var exit = await (await Host.OrderAsync(spec, sessionId)).ExpectAsync<RuntimeOutput.Exited>();
        Assert.Equal(ExitCause.Crashed, exit.Cause);
        return exit.Detail;
    }

    private protected string WorkFile(ScriptedRuntime runtime, string name) =>
        Path.Combine(DataFolder, "sessions", $"{runtime.SessionId}", "work", name);
}
