using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Nodes;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>The commands about where a session's files are.</summary>
internal static class MoveCommands
{
    public static Command Move(ClientCommands commands)
    {
        var to = new Option<string?>("--to")
        {
            Description = "The node to move to; by default, the one with the most room",
            HelpName = "NODE",
        };
        var noWait = new Option<bool>("--no-wait") { Description = "Do not wait until it has arrived" };
        const string Description = "Move a session to another node, with its files, conversation and queue";
        return commands.OnSession("move", Description, [to, noWait], async (run, name, ct) =>
        {
            var before = (await run.GetSessionAsync(name, ct)).Value;
            var request = new MoveRequest(
                run.Parsed.GetValue(to) is { } node ? await NodeCommands.ResolveAsync(run, node, ct) : null);
            var session = await run.Client.CallAsync<SessionView>((api, ct) => api.MoveSessionAsync(before.Id, request, ct), ct);
            if (!run.Parsed.GetValue(noWait) && (request.NodeId is null || request.NodeId != before.NodeId))
            {
                await FollowAsync(run, before, ct);
                session = await run.GetSessionAsync($"{before.Id}", ct);
                if (session.Value.WaitingFor is not null)
                {
                    session = await StartWatcher.WaitAsync(run, session, session.Value.LastSeq, ct);
                }
            }

            var home = session.Value.NodeId is { } id
                ? (await run.Client.CallAsync<NodeView>((api, ct) => api.GetNodeAsync(id, ct), ct)).Value
                : null;
            return run.Print(session, moved => run.Terminal.Say(
                moved.Phase is not null ? $"Session {moved.Name} is moving."
                : home is not null ? $"Session {moved.Name} is on node {home.Name}."
                : $"Session {moved.Name} is saved, and will start on whichever node has room."));
        });
    }

    public static Command Snapshots(ClientCommands commands) =>
        commands.OnSession("snapshots", "List a session's snapshots", [], async (run, name, ct) => run.Print(
            await run.Client.CallAsync<Page<SnapshotView>>((api, ct) => api.ListSnapshotsAsync(name, ct), ct),
            page => PageOptions.Print(run.Terminal, page, "No snapshots.", ["ID", "TAKEN", "BYTES", "BY", "LABEL"], snapshot =>
            [
                $"{snapshot.Id}",
                Format.Time(snapshot.TakenAt),
                Format.Count(snapshot.Bytes),
                snapshot.Saved ? "agent" : "muster",
                snapshot.Label ?? "",
            ])));

    private static async Task FollowAsync(ClientRun run, SessionView before, CancellationToken ct)
    {
        var commentary = new Commentary(run.Terminal);
        await foreach (var entry in new Transcript(run, before.Id, before.LastSeq).FollowAsync(ct).SelectMany(events => events))
        {
            var status = entry.Type == EventTypes.Move ? entry.Get("status") : null;
            if (status == "failed")
            {
                throw new CommandException($"Session {before.Name} stays where it is: {entry.Get("detail")?.TrimEnd('.')}.");
            }

            if (entry.Type == EventTypes.State && entry.Get("to") == "closed")
            {
                throw new CommandException($"Session {before.Name} was closed.");
            }

            if (status == "done") return;

            if (entry.Type != EventTypes.ToolCall) commentary.Mention(entry);
        }
    }
}
