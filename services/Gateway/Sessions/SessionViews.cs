using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using Muster.Sessions.Templates.Files;

namespace Muster.Gateway.Sessions;

internal static class SessionViews
{
    public static SessionView ToView(this SessionEdit edit)
    {
        var session = edit.Session;
        return new(
            session.Id,
            session.Name,
            edit.Template.Name,
            session.Title,
            edit.Template.Adapter,
            session.State,
            session.StateReason,
            session.Detail,
            Waiting.ForAgent(session),
            session.NodeId,
            session.OwnerId,
            session.Slot,
            session.Routable,
            session.Generation,
            session.Queue.Count,
            session.LastSeq,
            session.CreatedAt,
            session.StateSince,
            session.Phase,
            Notes.WarningsOf(session.Integrations));
    }

    public static SessionInspection Inspect(this SessionEdit edit)
    {
        var session = edit.Session;
        var template = TemplateSettings.Describe(edit.Template);
        var overlay = session.Overlay.ToDictionary(entry => entry.Key, entry => Overlays.Show(entry.Key, entry.Value));
        return new(
            edit.ToView(),
            template,
            overlay,
            Effective: overlay.UnionBy(template, entry => entry.Key).ToDictionary(),
            session.ConfigHash,
            Drifted: session.Runtime is not null && Upkeep.HasDrifted(session, edit.Stored),
            SessionKey: session.SessionKey is null ? null : Overlays.Redacted,
            InstanceToken: session.Runtime is null ? null : Overlays.Redacted,
            session.Epoch,
            session.Health.CrashCount,
            session.Health.QuarantineCycle,
            session.Health.QuarantineUntil,
            Saving.HasUnsaved(session));
    }

    public static RequestView ToView(this Request request, SessionEdit edit) => new(
        request.Id,
        request.Kind,
        request.State,
        request.Prompt,
        Waiting.For(request, edit.Session, edit.Now),
        request.Outcome,
        request.Error,
        request.SupersededBy,
        request.WorkId,
        request.Epoch,
        request.AcceptedAt,
        request.StartedAt,
        request.FinishedAt);
}
