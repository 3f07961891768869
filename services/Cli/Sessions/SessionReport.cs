using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Nodes;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Sessions and their queues, written for people.</summary>
internal static class SessionReport
{
    public static string Sentence(SessionView session) => session.WaitingFor is { } reason
        ? $"Session {session.Name} is waiting: {reason.TrimEnd('.')}."
        : $"Session {session.Name} is {Format.Name(session.State)} ({session.StateReason}).";

    public static string ReconcileHint(string session) => $"Run 'muster session reconcile {session}' with --release or --drop.";

    public static async Task<int> PrintListAsync(
        ClientRun run, Answer<Page<SessionView>> sessions, string whenEmpty, CancellationToken ct)
    {
        var nodes = await NodeNames.FindAsync(run, sessions.Value.Items.Select(session => session.NodeId), ct);
        string[] header = ["NAME", "TEMPLATE", "SLOT", "NODE", "STATE", "AGE", "REASON"];
        return run.Print(sessions, page => PageOptions.Print(run.Terminal, page, whenEmpty, header, session =>
        [
            session.Name,
            session.Template,
            $"{(object?)session.Slot ?? "-"}",
            session.NodeId is { } node ? nodes[node] : "-",
            Format.Name(session.State),
            Format.Age(run.Client.Time.GetUtcNow() - session.CreatedAt),
            session.WaitingFor is { } reason ? $"{session.StateReason}; waiting: {reason}" : session.StateReason,
        ]));
    }

    public static void PrintList(ClientRun run, Page<RequestView> page) =>
        PageOptions.Print(run.Terminal, page, "No requests.", ["ID", "STATE", "OUTCOME", "AGE", "PROMPT", "NOTE"], request =>
        [
            Format.ShortId(request.Id),
            Format.Name(request.State),
            request.Outcome ?? "-",
            Format.Age(run.Client.Time.GetUtcNow() - request.AcceptedAt),
            request.Kind == RequestKind.Interrupt ? "(interrupt)" : Format.Excerpt(request.Prompt ?? ""),
            request.SupersededBy is { } other
                ? $"replaced by {Format.ShortId(other)}"
                : request.WaitingFor ?? request.Error ?? "",
        ]);

    public static void Print(Terminal terminal, SessionInspection inspection, NodeNames nodes)
    {
        var session = inspection.Session;
        terminal.PrintFacts(
        [
            ("Session", session.Name),
            ("Id", session.Id),
            ("Title", session.Title),
            ("Template", session.Template),
            ("Slot", session.Slot),
            ("State", $"{Format.Name(session.State)} ({session.StateReason}) since {Format.Time(session.StateSince)}"),
            ("Detail", session.Detail),
            ("Waiting", session.WaitingFor),
            ("Routable", session.Routable ? "yes" : "no"),
            ("Node", session.NodeId is { } node ? $"{nodes[node]} ({node})" : null),
            ("Created", Format.Time(session.CreatedAt)),
            ("Generation", session.Generation),
            ("Epoch", inspection.Epoch),
            ("Queue", session.QueueDepth),
            ("Crashes", inspection.CrashCount),
            ("Quarantines", inspection.QuarantineCycle),
            ("Quarantined until", inspection.QuarantineUntil is { } until ? Format.Time(until) : null),
            ("Config hash", inspection.ConfigHash + (inspection.Drifted ? " (its template has changed since)" : "")),
            ("Session key", inspection.SessionKey),
            ("Instance token", inspection.InstanceToken),
        ]);
        PrintLayer("Template", inspection.Template);
        PrintLayer("Overlay", inspection.Overlay);
        PrintLayer("In effect instead", inspection.Effective.Except(inspection.Template).ToDictionary());

        void PrintLayer(string heading, IReadOnlyDictionary<string, string> settings)
        {
            if (settings.Count == 0) return;

            terminal.Print();
            terminal.Print(heading);
            terminal.PrintFacts(settings.Select(setting => ($"  {setting.Key}", (object?)setting.Value)));
        }
    }

    public static void Print(Terminal terminal, string session, QueueStatus status)
    {
        terminal.PrintFacts(
        [
            ("Gateway", status.GatewayHealth),
            ("Agent", status.ManagedAgentConnectivity),
            ("Recovery", status.ManagedAgentRecovery),
            ("Admission", status.RequestAdmission),
            ("Execution", status.ActiveExecution),
            ("Epoch", status.ManagedAgentInstanceEpoch),
            ("Queue", status.QueueDepth),
            ("Held", status.Held > 0 ? $"{status.Held}. {ReconcileHint(session)}" : null),
            ("Waiting", status.WaitingFor),
        ]);
        status.Permissions.SelectMany(asked => Permissions.WithCommands(session, asked)).ToList().ForEach(terminal.Print);
    }
}
