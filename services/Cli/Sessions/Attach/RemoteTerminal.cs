using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Threading.Channels;
using Microsoft.Win32.SafeHandles;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Cli.Up;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions.Attach;

/// <summary>Joins this terminal to a session's: keys go up by HTTP, a call at a time, and output comes as events.</summary>
internal sealed class RemoteTerminal(ClientRun run, SessionView session)
{
    private const int MaxUnsentInputs = 1024;

    /// <summary>How long the keys typed before the detach key have to get through.</summary>
    private static readonly TimeSpan LastKeysPatience = TimeSpan.FromSeconds(5);

    private readonly Channel<TerminalInput> inputs = Channel.CreateBounded<TerminalInput>(MaxUnsentInputs);

    public async Task<int> RunAsync(CancellationToken ct)
    {
        if (OperatingSystem.IsWindows()) throw new CommandException("Attaching to a terminal needs Linux or macOS.");

        run.Terminal.Say($"Attaching to {session.Name}. {Keyboard.DetachKeyName} detaches.");
        using var stop = new StopRequest(ct);
        using var resizes = PosixSignalRegistration.Create(PosixSignal.SIGWINCH, _ => inputs.Writer.TryWrite(Redraw()));
        await inputs.Writer.WriteAsync(Redraw(), ct);

        string ending;
        using (new RawMode(run.Terminal)) ending = await RelayAsync(stop.Token);
        run.Terminal.Say(ending);
        return ExitCodes.Success;
    }

    /// <summary>A terminal that does not know its size says 0.</summary>
    private static TerminalInput Redraw() => new(
        Columns: Console.WindowWidth > 0 ? Math.Min(Console.WindowWidth, SessionLimits.MaxTerminalSize) : null,
        Rows: Console.WindowHeight > 0 ? Math.Min(Console.WindowHeight, SessionLimits.MaxTerminalSize) : null,
        Redraw: true);

    /// <returns>Why it ended.</returns>
    private async Task<string> RelayAsync(CancellationToken ct)
    {
        using var relaying = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var reading = Task.Run(() => ReadKeysAsync(relaying.Token), ct);
        var (sending, showing) = (SendAsync(relaying.Token), ShowAsync(relaying.Token));
        try
        {
            var first = await Task.WhenAny(reading, sending, showing);
            if (first == showing) return await showing;

            await first;
            await sending.WaitAsync(LastKeysPatience, run.Client.Time, ct);
            return $"Detached. Session {session.Name} goes on.";
        }
        catch (TimeoutException)
        {
            return "Detached. The server does not answer, so the last keys may not have arrived.";
        }
        finally
        {
            // Nothing may be written once the terminal is restored. The read of the keyboard cannot be stopped, and is left.
            await relaying.CancelAsync();
            await Task.WhenAll(sending, showing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ReadKeysAsync(CancellationToken ct)
    {
        // Console's own stream would edit lines and swallow escape sequences.
        using var keyboard = new FileStream(new SafeFileHandle(0, ownsHandle: false), FileAccess.Read, bufferSize: 0);
        foreach (var keys in Keyboard.Read(keyboard)) await inputs.Writer.WriteAsync(new(keys), ct);
        inputs.Writer.Complete();
    }

    /// <summary>A failed call is not repeated: its keys may have been typed.</summary>
    private async Task SendAsync(CancellationToken ct)
    {
        await foreach (var first in inputs.Reader.ReadAllAsync(ct))
        {
            var input = first;
            while (inputs.Reader.TryPeek(out var next) && !input.Redraw && !next.Redraw
                && input.Data!.Length + next.Data!.Length <= SessionLimits.MaxTerminalInputLength)
            {
                input = new(input.Data + (await inputs.Reader.ReadAsync(ct)).Data);
            }

            (await run.Client.SendAsync((api, ct) => api.TypeAsync(session.Id, input, ct), ct)).EnsureSuccess();
        }
    }

    private async Task<string> ShowAsync(CancellationToken ct)
    {
        var isPainted = false;
        await foreach (var entry in new Transcript(run, session.Id, session.LastSeq).FollowAsync(ct).SelectMany(events => events))
        {
            switch (entry.Type)
            {
                case EventTypes.Screen:
                case EventTypes.Output when isPainted:
                    isPainted = true;
                    run.Terminal.WriteRaw(entry.Text ?? "");
                    break;
                case EventTypes.Crash:
                    return $"The program in {session.Name} has ended: {entry.Get("detail")}";
                case EventTypes.State when entry.Get("to") is not ("active" or "draining"):
                    return $"Session {session.Name} is {entry.Get("to")} ({entry.Get("reason")}).";
            }
        }

        throw new UnreachableException("Following a transcript never ends.");
    }
}
