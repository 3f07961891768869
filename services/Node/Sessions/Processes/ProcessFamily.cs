using Muster.Node.Sandbox;

namespace Muster.Node.Sessions.Processes;

/// <summary>
/// A command and all its descendants. Disposal is SIGTERM, a grace and SIGKILL, and returns once they are gone.
/// </summary>
internal sealed class ProcessFamily : IAsyncDisposable
{
    /// <summary>For a pipe that something out of the node's reach holds open, such as a command run by sudo.</summary>
    private static readonly TimeSpan LastOutputPatience = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource gone = new();
    private readonly SandboxedProcess process;
    private readonly ProcessMark mark;
    private readonly Launcher launcher;

    public ProcessFamily(
        SandboxedProcess process, ProcessMark mark, Launcher launcher, Func<Stream, CancellationToken, Task> read)
    {
        (this.process, this.mark, this.launcher) = (process, mark, launcher);
        Reading = Task.Run(() => read(process.Output, gone.Token));
    }

    public Stream Input => process.Input;

    /// <summary>The command itself has ended. Its output may not all be read yet.</summary>
    public Task Exited => process.Exited;

    public Task Reading { get; }

    /// <summary>The end of its stderr.</summary>
    public string Errors => process.Errors.Text;

    public bool Succeeded => process is { Exited.Result: 0, Offence: null };

    /// <summary>How it ended, as the rest of a sentence that starts with "it".</summary>
    public string Fate => process.Offence ?? $"exited with code {process.Exited.Result}";

    public async ValueTask DisposeAsync()
    {
        // Where no mark can be found, the group is all that can be reached.
        if (OperatingSystem.IsLinux()) process.FreezeLeader();
        else await process.TerminateGroupAsync(launcher.Grace);

        await launcher.TerminateAsync(mark);
        process.Kill();
        await process.Exited;
        await launcher.KillAsync(mark);

        // What is left to read is no more than a pipe holds, so the reader need not wait for room.
        await gone.CancelAsync();
        await Reading.WaitAsync(LastOutputPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.Run(process.Dispose);
        gone.Dispose();
    }
}
