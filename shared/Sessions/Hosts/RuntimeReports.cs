using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Queue;

namespace Muster.Sessions.Hosts;

/// <summary>Takes in what a node says of one session, and gives the node its order for it.</summary>
public static class RuntimeReports
{
    private const int MaxDetailLength = 4000;
    private const int MaxWordLength = 200;
    private const int TailLength = 300;

    private static readonly TimeSpan CheckpointInterval = TimeSpan.FromMilliseconds(500);

    /// <param name="reports">All that the sync has for this session, which may be nothing.</param>
    public static void Apply(SessionEdit edit, Guid nodeId, IReadOnlyList<RuntimeReport> reports, SyncMark sync)
    {
        if (edit.Session.State is SessionState.Unknown or SessionState.Closed) return;

        if (edit.Session.Move is { Successor: { Phase: RuntimePhase.Starting } successor } move && move.Target == nodeId)
        {
            edit.HearSuccessor(successor, reports.FirstOrDefault(r => r.Token == successor.Token), sync);
        }

        if (edit.Session.NodeId != nodeId) return;
        if (edit.Session.Ending is { } ending) edit.HearLastWords(ending, reports.FirstOrDefault(r => r.Token == ending.Token));
        if (edit.Session.Runtime is not { Phase: not RuntimePhase.Wanted } runtime) return;

        if (reports.FirstOrDefault(r => r.Token == runtime.Token) is not { } report)
        {
            if (runtime.FirstSeen is { } seen && sync.IsAfter(seen)) edit.RuntimeEnded(cause: null, "its node no longer runs it");
            return;
        }

        if (runtime.FirstSeen is null) edit.Set(runtime with { FirstSeen = sync });
        foreach (var output in report.Outputs)
        {
            if (edit.Session.Runtime is not { } current || current.Token != report.Token) break;
            if (output.Seq <= current.Cursor) continue;

            edit.Set(current with { Cursor = output.Seq });
            edit.Hear(output);
        }

        // Only now, or a request would be started on an agent whose exit is the next output.
        edit.Advance();
    }

    /// <summary>For a start that the control plane itself finds to be impossible.</summary>
    public static Refusal? FailStart(SessionEdit edit, Guid token, ExitCause cause, string detail)
    {
        if (edit.Session.Runtime?.Token == token) edit.RuntimeEnded(cause, detail);
        if (edit.Session.Move?.Successor?.Token == token) Moves.Fail(edit, detail);
        return null;
    }

    /// <summary>The prompt is left for the caller to fill in.</summary>
    public static RuntimeOrder? OrderFor(Session session, Guid? nodeId) =>
        session.Placed.FirstOrDefault(placed => placed.NodeId == nodeId).Runtime switch
        {
            null => null,
            var runtime when nodeId != session.NodeId => new(session.Id, runtime.Token),
            var runtime => new(
                session.Id,
                runtime.Token,
                session.Turn is { } turn ? new(turn.Id, turn.Action, null) : null,
                session.Interrupt?.Id),
        };

    private static void Hear(this SessionEdit edit, RuntimeOutput output)
    {
        var runtime = edit.Session.Runtime!;
        switch (output)
        {
            case RuntimeOutput.Ready ready when runtime.Phase == RuntimePhase.Starting:
                edit.BecomeReady(ready);
                break;
            case RuntimeOutput.Said said:
                edit.Say(said);
                break;
            case RuntimeOutput.Conversation conversation:
                edit.Session = edit.Session with { SessionKey = conversation.SessionKey.Storable(MaxDetailLength) };
                break;
            case RuntimeOutput.Asked asked when runtime.Permissions.Count < SessionLimits.MaxOpenPermissions:
                var permission = Storable(asked.Permission);
                edit.Set(runtime with { Permissions = runtime.Permissions.Add(permission) });
                edit.Record(EventTypes.Permission, permission, edit.Session.Turn?.Id);
                break;
            case RuntimeOutput.Answered(var id, var optionId):
                edit.Set(runtime with { Permissions = runtime.Permissions.RemoveAll(open => open.Id == id) });
                edit.Record(EventTypes.PermissionAnswered, new { id, optionId }, edit.Session.Turn?.Id);
                break;
            case RuntimeOutput.Finished finished:
                edit.EndRequest(finished);
                break;
            case RuntimeOutput.Exited exited:
                edit.RuntimeEnded(exited.Cause, exited.Detail.Storable(MaxDetailLength));
                if (edit.Session.Ending?.Token == runtime.Token) edit.Session = edit.Session with { Ending = null };
                break;
        }
    }

    private static void BecomeReady(this SessionEdit edit, RuntimeOutput.Ready ready)
    {
        edit.Session = edit.Session with
        {
            Runtime = edit.Session.Runtime! with { Phase = RuntimePhase.Running, Since = edit.Now },
            ConfigHash = ready.ConfigHash.Storable(MaxWordLength),
            SessionKey = ready.SessionKey?.Storable(MaxDetailLength),
            Workspace = edit.Session.Workspace with
            {
                Restore = false,
                StillOn = null,
                LeftOn = edit.Session.Workspace.LeftOn.Remove(edit.Session.NodeId!.Value),
            },
            LastActiveAt = edit.Now,
        };
        if (edit.Session.State is not (SessionState.Active or SessionState.Draining)) edit.Activate();
        if (!ready.LostContext) return;

        edit.Append(EventTypes.Warning, "The agent could not resume its conversation, and has begun a new one.");
        edit.RaiseEpoch();
    }

    private static void Say(this SessionEdit edit, RuntimeOutput.Said said)
    {
        if (!EventTypes.FromNodes.Contains(said.Type)) return;

        edit.Session = edit.Session with { LastActiveAt = edit.Now };
        edit.Append(said.Type, said.Text, said.RequestId, said.Data);
        if (said.Type is EventTypes.Output && edit.Session.Workspace.Changes == edit.Before.Workspace.Changes) edit.NoteChange();
        if (said is not { Type: EventTypes.Message or EventTypes.Output, Text: { } text }
            || edit.Session.Runtime is not { } runtime)
        {
            return;
        }

        var tail = runtime.Tail + text;
        var start = Math.Max(0, tail.Length - TailLength);
        if (start > 0 && char.IsLowSurrogate(tail[start])) start++;
        edit.Set(runtime with
        {
            Tail = tail[start..].Storable(TailLength),
            CheckpointAt = edit.Now - runtime.CheckpointAt < CheckpointInterval ? runtime.CheckpointAt : edit.Now,
        });
    }

    private static void EndRequest(this SessionEdit edit, RuntimeOutput.Finished finished)
    {
        if (edit.Session.Queue.Find(r => r.Id == finished.RequestId) is not { State: RequestState.Running } request) return;

        edit.Finish(request, finished.Outcome.Storable(MaxWordLength), finished.Error?.Storable(MaxDetailLength));
        if (request.Kind == RequestKind.SubmitPrompt) edit.NoteChange();
        if (finished.Outcome == RequestOutcomes.UsageLimit) edit.PauseForUsageLimit();
        if (finished.Outcome == RequestOutcomes.EndTurn) edit.Set(edit.Session.Health with { CrashCount = 0 });
    }

    // After the cutover, the rest of the report is read as the session's own runtime's.
    private static void HearSuccessor(this SessionEdit edit, Runtime successor, RuntimeReport? report, SyncMark sync)
    {
        if (report is null)
        {
            if (successor.FirstSeen is { } seen && sync.IsAfter(seen))
            {
                Moves.Fail(edit, "the new node lost the agent as it started");
            }

            return;
        }

        var heard = successor with { FirstSeen = successor.FirstSeen ?? sync };
        foreach (var output in report.Outputs.Where(output => output.Seq > successor.Cursor))
        {
            heard = heard with { Cursor = output.Seq };
            switch (output)
            {
                case RuntimeOutput.Said { Type: EventTypes.Setup or EventTypes.Warning or EventTypes.Output } said:
                    edit.Append(said.Type, said.Text);
                    break;
                case RuntimeOutput.Exited exited:
                    Moves.Fail(edit, $"the new agent did not start: {exited.Detail.Storable(MaxDetailLength)}");
                    return;
                case RuntimeOutput.Ready { LostContext: true } when edit.Session.Move!.Reason == StateReasons.UserRequest:
                    Moves.Fail(edit, "the agent could not resume its conversation on the new node");
                    return;
                case RuntimeOutput.Ready ready:
                    edit.CutOver(heard);
                    edit.BecomeReady(ready);
                    return;
            }
        }

        if (heard != successor) edit.Session = edit.Session with { Move = edit.Session.Move! with { Successor = heard } };
    }

    // Its requests have been settled, and stay so. Its output still belongs in the transcript.
    private static void HearLastWords(this SessionEdit edit, Runtime ending, RuntimeReport? report)
    {
        var outputs = report?.Outputs.Where(output => output.Seq > ending.Cursor).ToList();
        if (outputs is []) return;

        foreach (var said in outputs?.OfType<RuntimeOutput.Said>() ?? []) edit.Say(said);
        edit.Session = edit.Session with
        {
            Ending = outputs is null or [.., RuntimeOutput.Exited] ? null : ending with { Cursor = outputs[^1].Seq },
        };
    }

    private static PermissionRequest Storable(PermissionRequest asked) => new(
        asked.Id.Storable(MaxWordLength),
        asked.Title.Storable(MaxDetailLength),
        [.. asked.Options.Take(SessionLimits.MaxPermissionOptions).Select(Storable)]);

    private static PermissionOption Storable(PermissionOption option) =>
        new(option.Id.Storable(MaxWordLength), option.Name.Storable(MaxWordLength), option.Kind.Storable(MaxWordLength));
}
