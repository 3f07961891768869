using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Processes;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions;

/// <summary>The commands around an agent: the clone, the setup and the hooks. What they write goes to the transcript.</summary>
internal sealed class Chores(SessionShell shell, Outbox outbox, NodeTimings timings)
{
    /// <summary>Files are handed over read-only. A shell runs one that has no <c>#!</c> line itself.</summary>
    private const string RunScript =
        """cp "$MUSTER_SETUP_SCRIPT" "$TMPDIR/setup" && chmod u+x "$TMPDIR/setup" && "$TMPDIR/setup" """;

    private RuntimeSpec Spec => shell.Spec;

    /// <exception cref="RuntimeFailure">A command failed.</exception>
    public async Task PrepareAsync(CancellationToken stop)
    {
        if (!shell.Folder.IsPrepared)
        {
            shell.Folder.CreateEmpty(shell.Launcher.Sandbox);
            if (Spec.Repository is { } repository)
            {
                var branch = Spec.Branch is null ? "" : ShellCommand.Quote($"--branch={Spec.Branch}");
                var clone = shell.Command($"git clone {branch} -- {ShellCommand.Quote(repository)} .");
                await RequireAsync("The clone", clone with { WorkDir = null }, stop);
            }

            foreach (var line in Spec.Setup) await RequireAsync($"The setup command {Shown(line)}", shell.Command(line), stop);
            if (Spec.SetupScript is { } script)
            {
                var text = script.TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal);
                await RequireAsync("The setup script", shell.Command(RunScript, ("MUSTER_SETUP_SCRIPT", text)), stop);
            }

            shell.Folder.IsPrepared = true;
        }

        if (Spec.ToolToken is not null) await InstallToolCommandAsync(stop);
        await WriteSavedFilesAsync(stop);
        foreach (var line in Spec.PreStart) await RequireAsync($"The pre_start command {Shown(line)}", shell.Command(line), stop);
    }

    /// <summary>Does not fail: a hook that goes wrong, or is cut short by <paramref name="stop"/>, is a warning.</summary>
    public async Task RunHookAsync(string name, Guid? requestId, CancellationToken stop)
    {
        if (!Spec.HookCommands.TryGetValue(name, out var line)) return;
        string? fault;
        try
        {
            fault = await RunAsync(shell.Command(line), timings.Hook, requestId, stop);
        }
        catch (OperationCanceledException)
        {
            fault = "was cut short, because the agent is stopping.";
        }

        if (fault is not null) outbox.Say(EventTypes.Warning, $"The {name} hook {fault}", requestId);
    }

    private async Task InstallToolCommandAsync(CancellationToken stop)
    {
        using var script = new StreamReader(typeof(Chores).Assembly.GetManifestResourceStream("muster.sh")!);
        var write = Write($"\"{ShellCommand.OwnProgramsFolder}/muster\"", await script.ReadToEndAsync(stop), mode: 700);
        await RequireAsync("Writing the muster command", write, stop);
    }

    /// <summary>Only a running agent can change the list, so a file that cannot be written must not stop its start.</summary>
    private async Task WriteSavedFilesAsync(CancellationToken stop)
    {
        foreach (var file in Spec.EnvFiles)
        {
            var write = Write(ShellCommand.Quote($"./{file.Path}"), file.Content, mode: 600);
            if (await RunAsync(write, timings.Setup, null, stop) is { } fault)
            {
                outbox.Say(EventTypes.Warning, $"Writing the saved file {Shown(file.Path)} {fault}");
            }
        }
    }

    /// <summary>A link in the file's place is not followed.</summary>
    private ShellCommand Write(string quotedPath, string content, int mode)
    {
        var line =
            $$"""f={{quotedPath}} && mkdir -p "${f%/*}" && rm -f "$f" && cat "$MUSTER_FILE" >"$f" && chmod {{mode}} "$f" """;
        return shell.Command(line, ("MUSTER_FILE", content)) with { WorkDir = null };
    }

    private string Shown(string line) => $"`{Excerpt.Start(shell.Mask.Apply(line), 200)}`";

    private async Task RequireAsync(string what, ShellCommand command, CancellationToken stop)
    {
        if (await RunAsync(command, timings.Setup, null, stop) is { } fault) throw new RuntimeFailure($"{what} {fault}");
    }

    /// <returns>What went wrong, as the rest of a sentence; null if nothing did.</returns>
    private async Task<string?> RunAsync(ShellCommand command, TimeSpan limit, Guid? requestId, CancellationToken stop)
    {
        var (held, tail) = ("", "");
        try
        {
            var end = await shell.Launcher.RunAsync(command with { MergeErrors = true }, limit, OnOutputAsync, stop);
            return end.Fault is null ? null : Excerpt.WithLastWords(end.Fault, tail + shell.Mask.Apply(held));
        }
        finally
        {
            if (held is not "") outbox.Say(EventTypes.Setup, shell.Mask.Apply(held), requestId);
        }

        Task OnOutputAsync(string text)
        {
            (var masked, held) = shell.Mask.ApplySoFar(held + text);
            tail = Excerpt.End(tail + masked, Excerpt.LastWordsLength);
            if (masked is not "") outbox.Say(EventTypes.Setup, masked, requestId);
            return outbox.Room;
        }
    }
}
