using Muster.TestSupport;

namespace Muster.FaultHarness.Parts;

/// <summary>A project of this solution, run from its own build output.</summary>
public abstract class ProgramPart(string name, string project, Journal journal) : Part(name, journal)
{
    private readonly List<ChildProcess> lives = [];

    /// <summary>Its environment variables. A change takes effect at its next start.</summary>
    public Dictionary<string, string?> Settings { get; init; } = [];

    public override int? ProcessId => Lives is [.., { HasExited: false } current] ? current.Id : null;

    public override string Output => string.Concat(Lives.Select(life => $"[process {life.Id}]\n{life.Output}\n"));

    /// <summary>The process that was started last.</summary>
    public ChildProcess Process => Lives[^1];

    private ChildProcess[] Lives
    {
        get
        {
            lock (lives) return [.. lives];
        }
    }

    public bool HasSaid(string text) => Output.Contains(text, StringComparison.Ordinal);

    /// <summary>Starts the process, and does not wait for it to be of use.</summary>
    public void Launch()
    {
        var process = ChildProcess.Start("dotnet", [Checkout.Assembly(project)], Settings);
        lock (lives) lives.Add(process);
    }

    /// <summary>Sends SIGTERM, and returns the exit code.</summary>
    public Task<int> StopAsync()
    {
        Note($"stop {Name}");
        Process.Send(Signal.SIGTERM);
        return Process.WaitForExitAsync(Wait.Patience);
    }

    protected abstract Task<bool> IsReadyAsync();

    protected override Task LaunchAsync()
    {
        Launch();
        return Task.CompletedTask;
    }

    protected override async Task ReadyAsync()
    {
        await Wait.UntilAsync(async () => Process.HasExited || await IsReadyAsync(), $"{Name} ready");
        if (Process.HasExited) throw new InvalidOperationException($"{Name} ended with code {await Process.WaitForExitAsync()}.");
    }

    protected override async ValueTask ReleaseAsync()
    {
        ChildProcess[] ended;
        lock (lives)
        {
            ended = [.. lives];
            lives.Clear();
        }

        foreach (var life in ended) await life.DisposeAsync();
    }
}
