using Microsoft.Extensions.Options;
using Muster.Coordination.Leases;
using Muster.Gateway.Snapshots;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Hubs;

/// <summary>
/// Takes a session through the steps of its move that need waiting for. The rest follow from what is committed: the reconciler
/// gives the successor a node, and that node's report makes the cutover, or sends the session back to its old runtime.
/// </summary>
internal sealed partial class Migrator(
    SessionLeases leases,
    SessionStore sessions,
    SessionWriter writer,
    SnapshotTaker snapshots,
    Viewers viewers,
    IOptions<HubOptions> options,
    TimeProvider time,
    ILogger<Migrator> logger)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan[] SnapshotBackoff =
        [TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(4), TimeSpan.FromSeconds(8)];

    public async Task RunAsync(Hub hub)
    {
        await using var migration = await leases.TryMigrateAsync(hub.SessionId, hub.Over);
        if (migration is null) return;

        using var either = CancellationTokenSource.CreateLinkedTokenSource(hub.Over, migration.Over);
        if (await sessions.FindAsync(hub.SessionId, either.Token) is not { Session.Move: { } move }) return;

        var run = new Run(hub, move.Id, migration.Lease, either.Token);

        // A move that another Gateway left before this point begins again: its snapshot may never have been finished.
        if (move.Step != MoveStep.Booting && !(await FinishTurnAsync(run) && await SaveAsync(run))) return;

        await using var boot = await HoldBootAsync(run);
        if (move.Step != MoveStep.Booting) await StepAsync(run, Moves.Saved);
        await WaitAsync(run, _ => false, Timeout.InfiniteTimeSpan);
    }

    private async Task<bool> FinishTurnAsync(Run run)
    {
        if (!await StepAsync(run, Moves.AwaitTurn) || !await WaitAsync(run, IsQuiet, options.Value.TurnPatience)) return false;

        // A node stops an agent that ignores an interrupt. Where none is sent, the step has a deadline.
        return await StepAsync(run, Moves.InterruptTurn) && await WaitAsync(run, IsQuiet, Timeout.InfiniteTimeSpan);

        static bool IsQuiet(Session session) => session is { Turn: null, Interrupt: null };
    }

    private async Task<bool> SaveAsync(Run run)
    {
        var watched = await viewers.AnyAsync(run.Hub.SessionId, run.Ct);
        if (!await StepAsync(run, edit => Moves.Save(edit, watched))) return false;

        for (var failures = 0; ; failures++)
        {
            if ((await snapshots.TakeAsync(run.Hub, new(ForMove: run.MoveId), run.Ct)).Error is not { } error) return true;
            if (failures == SnapshotBackoff.Length)
            {
                // Not back to an older snapshot: the files are still there, and that would lose work.
                LogFailed(run.Hub.SessionId, error);
                await StepAsync(run, edit => Moves.Fail(edit, $"the snapshot failed: {error}"));
                return false;
            }

            if (!await WaitAsync(run, _ => false, SnapshotBackoff[failures])) return false;
        }
    }

    private async Task<HeldLease> HoldBootAsync(Run run)
    {
        while (true)
        {
            if (await leases.TryBootAsync(run.Hub.SessionId, run.Ct) is { } held) return held;
            await Task.Delay(Poll, time, run.Ct);
        }
    }

    /// <returns>False if the move is over.</returns>
    private async Task<bool> StepAsync(Run run, Action<SessionEdit> step)
    {
        var written = await writer.ChangeAsync(
            run.Hub.SessionId,
            edit =>
            {
                if (edit.Session.Move?.Id == run.MoveId) step(edit);
            },
            run.Lease,
            run.Ct);
        return written?.Session.Move?.Id == run.MoveId;
    }

    /// <returns>False if the move is over; true once the condition holds, or patience ends.</returns>
    private async Task<bool> WaitAsync(Run run, Func<Session, bool> until, TimeSpan patience)
    {
        for (var began = time.GetTimestamp(); ; await Task.Delay(Poll, time, run.Ct))
        {
            if (await sessions.FindAsync(run.Hub.SessionId, run.Ct) is not { Session: var session }
                || session.Move?.Id != run.MoveId)
            {
                return false;
            }

            if (until(session) || (patience != Timeout.InfiniteTimeSpan && time.GetElapsedTime(began) >= patience)) return true;
        }
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "Session {SessionId} stays where it is, because its snapshot failed: {Cause}")]
    private partial void LogFailed(Guid sessionId, string cause);

    private sealed record Run(Hub Hub, Guid MoveId, Lease Lease, CancellationToken Ct);
}
