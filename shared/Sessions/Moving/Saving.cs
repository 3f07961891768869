using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;

namespace Muster.Sessions.Moving;

/// <summary>When a snapshot is due, and what becomes of a session once one has been tried.</summary>
public static class Saving
{
    /// <summary>A session that is never between turns is saved in mid-turn, once it is this many intervals overdue.</summary>
    private const int IntervalsToWaitForAPause = 5;

    /// <summary>For a session with no further changes, whose snapshot failed.</summary>
    public static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(10);

    /// <summary>A terminal has no turns, so only its silence shows that it is idle.</summary>
    private static readonly TimeSpan TerminalSilence = TimeSpan.FromMinutes(1);

    public static bool HasFiles(Session session) => session is { NodeId: not null, Workspace.Restore: false };

    public static bool HasUnsaved(Session session) => HasFiles(session) && session.Workspace.HasUnsavedChanges;

    /// <summary>Whether it has changes that no snapshot has been tried for.</summary>
    public static bool IsBehind(Session session) =>
        session.State is SessionState.Active or SessionState.Suspended or SessionState.Quarantined or SessionState.Archived
            && session.Move is null
            && HasFiles(session)
            && session.Workspace.Changes > session.Workspace.Tried;

    public static bool IsDue(SessionEdit edit)
    {
        var (session, interval) = (edit.Session, edit.Template.SnapshotInterval);

        // No later snapshot will make this one needless.
        if (session.State == SessionState.Archived) return IsBehind(session);

        var since = edit.Now - (session.Workspace.TriedAt ?? session.CreatedAt - interval);
        return IsBehind(session) && since >= (session.Turn is null ? interval : IntervalsToWaitForAPause * interval);
    }

    /// <summary>
    /// Stops the agent of a session that nobody is using, unless that is for its pool or its template to decide.
    /// </summary>
    public static Refusal? PutToRest(SessionEdit edit)
    {
        if (edit.Session is { State: SessionState.Active, Pooled: false, IsConnected: true, HasWorkInHand: false }
            && edit.Template.IdleTimeout is null
            && (edit.Template.Adapter != Adapter.Terminal || edit.Now - edit.Session.LastActiveAt >= TerminalSilence))
        {
            edit.Suspend(StateReasons.IdleTimeout);
        }

        return null;
    }

    /// <param name="before">The session as it was when the snapshot was asked for.</param>
    /// <param name="receipt">Null if it failed, or if the node had no files yet.</param>
    public static void Tried(SessionEdit edit, Session before, SnapshotReceipt? receipt, string? error)
    {
        // The files may have moved on meanwhile, and a snapshot of the old ones must not take the place of a newer.
        var (session, workspace) = (edit.Session, edit.Session.Workspace);
        if (session.State is SessionState.Closed or SessionState.Unknown || session.NodeId != before.NodeId || !HasFiles(session))
        {
            return;
        }

        if (session.Move is { Step: MoveStep.Booting } || workspace.SnapshotId != before.Workspace.SnapshotId) return;

        workspace = workspace with { Tried = before.Workspace.Changes, TriedAt = edit.Now, SnapshotError = error };
        if (receipt is not null)
        {
            workspace =
                workspace with { Saved = before.Workspace.Changes, SnapshotId = receipt.Id, SnapshotBytes = receipt.Bytes };
        }

        edit.Session = session with { Workspace = workspace };

        if (receipt is not null)
        {
            edit.Record(EventTypes.Snapshot, new { receipt.Id, receipt.Bytes });
        }
        else if (error is not null && error != session.Workspace.SnapshotError)
        {
            edit.Append(EventTypes.Warning, $"The snapshot failed: {error}");
        }

        var isAtRest = edit.Session is { State: SessionState.Suspended, StateReason: StateReasons.IdleTimeout, Runtime: null };
        if (error is not null && isAtRest && !edit.Session.Pooled)
        {
            edit.Suspend(StateReasons.SnapshotFailed, $"The workspace stays on its node: {error}");
        }
    }

    internal static void RetryFailedSnapshot(this SessionEdit edit)
    {
        if (edit.Session.Workspace is { SnapshotError: not null } workspace
            && edit.Now - workspace.TriedAt >= RetryAfter
            && Moves.NeedsItsNode(edit))
        {
            edit.Set(workspace with { Tried = workspace.Saved });
        }
    }

    internal static void NoteChange(this SessionEdit edit) =>
        edit.Set(edit.Session.Workspace with { Changes = edit.Session.Workspace.Changes + 1 });
}
