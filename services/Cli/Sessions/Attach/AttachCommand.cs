using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions.Attach;

internal static class AttachCommand
{
    public static Command Create(ClientCommands commands) =>
        commands.OnSession("attach", "Work in a session's terminal, or talk to its agent", [], async (run, name, ct) =>
        {
            if (run.Json) throw CommandException.Usage("attach has no JSON form. Use 'muster session log --follow --json'.");

            var session = await run.GetSessionAsync(name, ct);
            var (id, isTerminal) = (session.Value.Id, session.Value.Adapter == Adapter.Terminal);
            if (isTerminal && (!run.Terminal.IsInteractive || Console.IsOutputRedirected))
            {
                throw new CommandException("attach needs a terminal. In a script, use 'muster session send' and 'peek'.");
            }

            if (session.Value.State == SessionState.Suspended)
            {
                session = await run.Client.CallAsync<SessionView>((api, ct) => api.ResumeSessionAsync($"{id}", ct), ct);
            }

            session = await StartWatcher.WaitAsync(run, session, session.Value.LastSeq, ct);
            return isTerminal ? await new RemoteTerminal(run, session.Value).RunAsync(ct) : await ConverseAsync(run, id, ct);
        });

    private static async Task<int> ConverseAsync(ClientRun run, Guid id, CancellationToken ct)
    {
        using var lines = new LineReader(run.Stdin);
        run.Terminal.Say("Each line is a prompt. Ctrl+D leaves; Ctrl+C stops the turn and leaves.");
        while (true)
        {
            if (run.Terminal.IsInteractive) run.Terminal.Ask("> ");
            if (await lines.ReadAsync(ct) is not { } prompt) return ExitCodes.Success;
            if (string.IsNullOrWhiteSpace(prompt)) continue;

            var conversation = new Conversation(run, (await run.GetSessionAsync($"{id}", ct)).Value, lines);
            var ended = (await conversation.FollowAsync(await conversation.SendAsync(prompt, direct: false, ct), ct)).Value;
            if ((Conversation.Failure(ended) ?? Conversation.Remark(ended)) is { } remark) run.Terminal.Say(remark);
        }
    }
}
