using System.CommandLine;
using System.Text.Json;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Nodes;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>The commands that change nothing.</summary>
internal static class ReadingCommands
{
    private const int DefaultRequestsListed = 20;

    public static Command List(ClientCommands commands)
    {
        var (paging, template) = (new PageOptions(Limits.MaxPageSize), Names.TemplateOption("Only this template's sessions"));
        var all = new Option<bool>("--all") { Description = "Archived and closed sessions too" };
        var state = Choice.Option<string?>(
            "--state", "Only sessions in this state", [.. StatesOption.Open, Format.Name(SessionState.Closed)]);
        return commands.Create("list", "List sessions", [all, state, template, .. paging.All], async (run, ct) =>
        {
            var parsed = run.Parsed;
            var sessions = await run.Client.CallAsync<Page<SessionView>>(
                (api, ct) => api.ListSessionsAsync(
                    parsed.GetValue(template), parsed.GetValue(state), parsed.GetValue(all) ? "true" : null,
                    paging.Limit(parsed), paging.Cursor(parsed), ct),
                ct);
            return await SessionReport.PrintListAsync(run, sessions, "No sessions.", ct);
        });
    }

    public static Command Inspect(ClientCommands commands) =>
        commands.OnSession("inspect", "Print a session and its configuration", [], async (run, name, ct) =>
        {
            var found = await run.Client.CallAsync<SessionInspection>((api, ct) => api.InspectSessionAsync(name, ct), ct);
            var nodes = await NodeNames.FindAsync(run, [found.Value.Session.NodeId], ct);
            return run.Print(found, inspection => SessionReport.Print(run.Terminal, inspection, nodes));
        });

    public static Command Status(ClientCommands commands) =>
        commands.OnSession("status", "Print the state of a session's agent and queue", [], async (run, name, ct) => run.Print(
            await run.Client.CallAsync<QueueStatus>((api, ct) => api.GetQueueStatusAsync(name, ct), ct),
            status => SessionReport.Print(run.Terminal, name, status)));

    public static Command Requests(ClientCommands commands)
    {
        var paging = new PageOptions(DefaultRequestsListed);
        return commands.OnSession("requests", "List a session's requests, newest first", paging.All, async (run, name, ct) =>
        {
            var requests = await run.Client.CallAsync<Page<RequestView>>(
                (api, ct) => api.ListRequestsAsync(name, paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct);
            return run.Print(requests, page => SessionReport.PrintList(run, page));
        });
    }

    public static Command Peek(ClientCommands commands)
    {
        var lines = Count.Option("--lines", "How many lines", 1, SessionLimits.MaxPeekLines);
        return commands.OnSession("peek", "Print a session's screen or latest output", [lines], async (run, name, ct) =>
        {
            var peek = await run.Client.CallAsync<PeekView>((api, ct) => api.PeekAsync(name, run.Parsed.GetValue(lines), ct), ct);
            return run.Print(peek, view => run.Terminal.Write(view.Text.TrimEnd() + "\n"));
        });
    }

    public static Command Log(ClientCommands commands)
    {
        var follow = new Option<bool>("--follow", "-f") { Description = "Go on printing until the session is closed" };
        var last = Count.Option("--last", "Only this many of the newest events", 0, int.MaxValue);
        return commands.OnSession("log", "Print a session's transcript", [follow, last], async (run, name, ct) =>
        {
            var session = (await run.GetSessionAsync(name, ct)).Value;
            var transcript = new Transcript(run, session.Id, Math.Max(0, session.LastSeq - run.Parsed.GetValue(last) ?? 0));
            var follows = run.Parsed.GetValue(follow) && session.State != SessionState.Closed;
            var (printer, isClosed) = (new TranscriptPrinter(run.Terminal), false);
            await foreach (var events in follows ? transcript.FollowAsync(ct) : transcript.CatchUpAsync(ct))
            {
                foreach (var entry in events)
                {
                    if (run.Json) run.Terminal.PrintJson(JsonSerializer.SerializeToUtf8Bytes(entry, WireJson.Options));
                    else printer.Print(entry);
                    isClosed |= entry.Type == EventTypes.State && entry.Get("to") == Format.Name(SessionState.Closed);
                }

                if (isClosed && events is []) break;
            }

            run.Terminal.EndLine();
            return ExitCodes.Success;
        });
    }
}
