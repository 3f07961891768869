using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Queue;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Moving;

/// <summary>What a session goes on from when its newest files cannot be had. No work is ever dropped without a warning.</summary>
internal static class Fallbacks
{
    /// <summary>
    /// Goes on without a node, from the last snapshot. What was done since then stays behind, and the epoch rises.
    /// </summary>
    public static void GiveUpOnNode(this SessionEdit edit, Host? home, string predicate)
    {
        if (edit.Session.NodeId is not { } nodeId) return;

        var (wanted, wasRunning) = (edit.Session.Runtime is not null, edit.Session.Runtime is { Phase: RuntimePhase.Running });
        if (edit.Session.State == Draining) edit.Archive(StateReasons.CrashDuringDrain, $"its node {predicate}");
        else edit.StopRuntime(BlockReasons.Crashed, "its node was lost");

        var workspace = edit.Session.Workspace;
        var unsaved = !workspace.Restore && (wasRunning || workspace.HasUnsavedChanges);
        Moves.Fail(edit, $"its node {predicate}");
        edit.Session = edit.Session with
        {
            NodeId = null,
            Ending = null,
            Workspace = (unsaved ? workspace.LeavingWorkOn(nodeId) : workspace).AsOfSnapshot(),
        };
        if (wanted && edit.Before.State != Draining) edit.WantRuntime();
        if (!unsaved) return;

        var (name, from) = (home?.Name ?? $"{nodeId}", WhenceItGoesOn(workspace));
        edit.Append(
            EventTypes.Warning,
            $"Node {name} {predicate}. The session goes on {from}. Later work stays on that node, "
            + $"in sessions/{edit.Session.Id}.");
        edit.RaiseEpoch();
    }

    /// <summary>A start has found no files: a snapshot stands in for a folder, and a folder for a snapshot.</summary>
    /// <returns>False if there is no other copy to try.</returns>
    public static bool TryOtherCopy(this SessionEdit edit, string detail)
    {
        var workspace = edit.Session.Workspace;
        if (!workspace.Restore)
        {
            Moves.Fail(edit, detail);
            edit.Set(edit.Session.Workspace.AsOfSnapshot());
            edit.Append(EventTypes.Warning, $"{detail} The session goes on {WhenceItGoesOn(workspace)}.");
            if (workspace.HasUnsavedChanges) edit.RaiseEpoch();
        }
        else if (workspace.StillOn is { } previous)
        {
            // With a move that has failed, it may start even on a node that is draining.
            edit.Session = edit.Session with
            {
                NodeId = previous,
                Workspace = workspace with { Restore = false, StillOn = null, MoveRetryAt = edit.Now + Moves.RetryAfter },
            };
            edit.NoteChange();
            edit.Append(EventTypes.Warning, $"{detail} The session goes back to the node that still has its files.");
        }
        else
        {
            return false;
        }

        edit.WantRuntime();
        return true;
    }

    /// <summary>A terminal has no turn for a move to wait for, so its program may work on after the snapshot.</summary>
    public static void KeepLateWork(this SessionEdit edit)
    {
        if (edit.Before is not { NodeId: { } nodeId, Workspace.HasUnsavedChanges: true }) return;

        edit.Set(edit.Session.Workspace.LeavingWorkOn(nodeId));
        edit.Append(
            EventTypes.Warning,
            $"The program was still at work after the snapshot. What it wrote since stays on node {nodeId}, "
            + $"in sessions/{edit.Session.Id}.");
    }

    private static string WhenceItGoesOn(Workspace workspace) =>
        workspace.SnapshotId is null ? "afresh, as it has no snapshot" : "from its last snapshot";
}
