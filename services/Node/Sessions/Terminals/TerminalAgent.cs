using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Processes;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions.Terminals;

/// <summary>Drives any program, in a tmux server of its own.</summary>
internal sealed class TerminalAgent : IAgent
{
    private const int MaxPeekLength = 256 * 1024;
    private const int TrickleBytes = 32 * 1024;

    /// <summary>The socket's path is relative, because a whole one may be no longer than about a hundred bytes.</summary>
    private const string StartTmux = """
        command -v tmux >/dev/null || { echo 'tmux is not installed on the node' >&2; exit 127; }
        cd "$TMPDIR" && exec tmux -u -S muster.tmux -f "$MUSTER_TMUX" -C new-session -x 120 -y 40 /bin/sh "$MUSTER_PANE"
        """;

    private static readonly string Settings = $"""
        set-option -g status off
        set-option -g history-limit {SessionLimits.MaxPeekLines}
        set-option -g default-terminal screen-256color
        set-option -g automatic-rename off
        """;

    /// <summary>
    /// tmux drops a client whose output has waited for five minutes, so even a full outbox takes a little this often.
    /// </summary>
    private static readonly TimeSpan TrickleInterval = TimeSpan.FromMinutes(1);

    /// <summary>No program says when it is ready, but many discard what is typed before they have drawn their screen.</summary>
    private static readonly TimeSpan FirstOutputPatience = TimeSpan.FromSeconds(1);

    /// <summary>Also between a paste and Enter, which some programs take for part of the paste if it follows at once.</summary>
    private static readonly TimeSpan SettleTime = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan LastOutputPatience = TimeSpan.FromSeconds(2);

    private readonly TaskCompletionSource spoke = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource exited = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource programGone = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly PaneOutput pane = new();
    private readonly SessionShell shell;
    private readonly Outbox outbox;
    private readonly NodeOptions options;
    private readonly TmuxControl tmux;
    private readonly ProcessFamily family;

    /// <summary>The program has a mark of its own, so that tmux can stay to pass on what it writes as it is stopped.</summary>
    private readonly ProcessMark program;
    private string tail = "";
    private int trickle;

    public TerminalAgent(SessionShell shell, Outbox outbox, NodeOptions options)
    {
        var lines = new LineChannel();
        (this.shell, this.outbox, this.options, tmux) = (shell, outbox, options, new(lines));
        program = shell.Launcher.CreateMark();
        var command = shell.Command(StartTmux, ("MUSTER_TMUX", Settings), ("MUSTER_PANE", PaneScript()));
        family = shell.Launcher.Start(command, (output, _) => tmux.ReadAsync(output, OnOutputAsync));
        _ = lines.WriteAsync(family.Input);
        Ended = Task.WhenAny(exited.Task, family.Exited, family.Reading);
    }

    public Task Ended { get; }

    /// <summary>Why a program could not be run at all. After any other exit, the end of a screen explains little.</summary>
    private string ShellsComplaint =>
        shell.Mask.Apply(tail).TrimEnd().Split('\n')[^1] is var line && !line.Any(char.IsControl) ? line : "";

    public async Task<RuntimeOutput.Ready> OpenAsync()
    {
        // Should the node be killed where there is no sandbox, the server then ends with its client.
        await RunAsync(["set-option -g destroy-unattached on"]);
        await spoke.Task.WaitAsync(FirstOutputPatience, options.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.Delay(SettleTime, options.Time);
        return new(shell.Spec.ConfigHash);
    }

    public async Task<RuntimeOutput.Finished> TakeTurnAsync(TurnOrder turn, CancellationToken interrupt)
    {
        await RunAsync(TmuxText.Paste(turn.Prompt ?? ""));
        await Task.Delay(SettleTime, options.Time, CancellationToken.None);
        await RunAsync(TmuxText.Keys("\r"));
        return new(turn.RequestId, RequestOutcomes.Delivered);
    }

    public async Task<string> InterruptAsync()
    {
        await RunAsync(TmuxText.Keys("\x03"));
        return RequestOutcomes.Delivered;
    }

    public async Task<string?> CallAsync(HostCall hostCall)
    {
        if (hostCall is HostCall.Peek peek) return await PeekAsync(Math.Clamp(peek.Lines, 1, SessionLimits.MaxPeekLines));
        if (hostCall is not HostCall.Type { Input: var input }) throw new RuntimeFailure("A terminal asks for no permissions.");
        if (input is { Columns: { } columns, Rows: { } rows })
        {
            await RunAsync([$"refresh-client -C {Size(columns)},{Size(rows)}"]);
        }

        await RunAsync(TmuxText.Keys(input.Data ?? ""));
        if (input.Redraw)
        {
            await tmux.RunAsync(
                [TmuxText.DescribeScreen, "capture-pane -p -e"], reply => outbox.Say(EventTypes.Screen, TmuxText.Repaint(reply)));
        }

        return null;

        static int Size(int cells) => Math.Clamp(cells, 2, SessionLimits.MaxTerminalSize);
    }

    public RuntimeOutput.Exited Explain() => pane.ExitCode is { } code
        ? new(
            code is not "0" && UsageLimit.EndedWith(tail) ? ExitCause.UsageLimit : ExitCause.Crashed,
            Excerpt.WithLastWords($"The program exited with code {code}", code is "126" or "127" ? ShellsComplaint : ""))
        : new(ExitCause.Crashed, Excerpt.WithLastWords($"The terminal {family.Fate}", shell.Mask.Apply(family.Errors)));

    public async ValueTask DisposeAsync()
    {
        await shell.Launcher.TerminateAsync(program);
        await program.KillAsync(options.Time);
        programGone.SetResult();
        await Ended.WaitAsync(LastOutputPatience, options.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await family.DisposeAsync();

        // Again, for a program that had yet to start the first time.
        await shell.Launcher.KillAsync(program);
        tmux.Close();
    }

    /// <summary>
    /// The trap keeps Ctrl-C from ending the outer shell, and is not handed down. That shell's own remarks are dropped.
    /// </summary>
    private string PaneScript() => $"""
        trap : INT QUIT
        exec 3>&2 2>/dev/null
        (
          {program.ShellLine}
          exec 2>&3 3>&-
          unset TMUX TMUX_PANE MUSTER_TMUX MUSTER_PANE
          export TMUX_TMPDIR="$TMPDIR"
          cd {ShellCommand.Quote(shell.WorkDir)} && exec /bin/sh -c {ShellCommand.Quote(shell.Spec.Command ?? "exec \"$SHELL\"")}
        )
        printf '%s%d;' '{pane.EndSign}' "$?"
        while command -p sleep 3600; do :; done
        """;

    private async Task<string> PeekAsync(int count)
    {
        var lines = await tmux.RunAsync([$"capture-pane -p -J -S -{count}"]);
        var last = lines.Select(line => line.TrimEnd()).Reverse().SkipWhile(line => line is "").Take(count).Reverse();
        return Excerpt.End(string.Join('\n', last), MaxPeekLength);
    }

    private async Task RunAsync(IEnumerable<string> commands) =>
        await Task.WhenAll(commands.Select(command => tmux.RunAsync([command])));

    private async Task OnOutputAsync(byte[] bytes)
    {
        if (pane.Add(bytes) is not "" and var text)
        {
            outbox.Say(EventTypes.Output, text);
            tail = Excerpt.End(tail + text, Excerpt.LastWordsLength);
        }

        spoke.TrySetResult();
        if (pane.ExitCode is not null) exited.TrySetResult();
        trickle = Math.Max(0, trickle - bytes.Length);
        if (trickle > 0 || outbox.Room is not { IsCompleted: false } room) return;

        Task waiting = Task.WhenAny(room, programGone.Task);
        await waiting.WaitAsync(TrickleInterval, options.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!waiting.IsCompleted) trickle = TrickleBytes;
    }
}
