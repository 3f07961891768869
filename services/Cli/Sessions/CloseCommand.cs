using System.CommandLine;
using System.Text.Json;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

internal static class CloseCommand
{
    public static Command Create(ClientCommands commands)
    {
        var session = Names.Session();
        session.Arity = ArgumentArity.ZeroOrOne;
        var (template, states) = (Names.TemplateOption("Every session of this template"), StatesOption.Create());
        var yes = new Option<bool>("--yes") { Description = "Close all that match; without it, they are only listed" };
        return commands.Create("close", "End one session, or many, for good", [session, template, states, yes], async (run, ct) =>
        {
            switch (run.Parsed.GetValue(session), run.Parsed.GetValue(template), run.Parsed.GetValue(states))
            {
                case ({ } name, null, null or []):
                    return run.Print(await CloseAsync(run, name, ct), closed => run.Terminal.Say($"Closed {closed.Name}."));
                case (not null, _, _) or (null, null, null or []):
                    throw CommandException.Usage("Name one session, or choose several with --state and --template.");
                case var (_, ofTemplate, inStates):
                    var matches = await FindAsync(run, ofTemplate, inStates is [_, ..] ? inStates : StatesOption.Open, ct);
                    if (matches is [] || run.Parsed.GetValue(yes)) return await CloseAllAsync(run, matches, ct);

                    throw new CommandException("Nothing was closed. Add --yes to close these:")
                    {
                        Details = [.. matches.Select(match => $"  {match.Name} ({Format.Name(match.State)})")],
                        ExitCode = ExitCodes.Usage,
                    };
            }
        });
    }

    private static async Task<List<SessionView>> FindAsync(
        ClientRun run, string? template, IReadOnlyList<string> states, CancellationToken ct) =>
        await states.ToAsyncEnumerable()
            .SelectMany(state => run.Client.ListAsync<SessionView>(
                (api, limit, cursor, ct) => api.ListSessionsAsync(template, state, null, limit, cursor, ct), ct))
            .DistinctBy(session => session.Id)
            .ToListAsync(ct);

    /// <summary>Goes on past a refusal, such as for another user's session.</summary>
    private static async Task<int> CloseAllAsync(ClientRun run, List<SessionView> sessions, CancellationToken ct)
    {
        List<SessionView> closed = [];
        foreach (var session in sessions)
        {
            try
            {
                closed.Add((await CloseAsync(run, $"{session.Id}", ct)).Value);
                run.Terminal.Say($"Closed {session.Name}.");
            }
            catch (ApiFailureException ex) when (!ex.IsTransient)
            {
                run.Terminal.Say($"Cannot close {session.Name}: {ex.Message}");
            }
        }

        if (sessions is []) run.Terminal.Say("No sessions match.");
        if (run.Json) run.Terminal.PrintJson(JsonSerializer.SerializeToUtf8Bytes(new { items = closed }, WireJson.Options));
        return closed.Count == sessions.Count ? ExitCodes.Success : ExitCodes.Failure;
    }

    private static Task<Answer<SessionView>> CloseAsync(ClientRun run, string session, CancellationToken ct) =>
        run.Client.CallAsync<SessionView>((api, ct) => api.CloseSessionAsync(session, ct), ct);
}
