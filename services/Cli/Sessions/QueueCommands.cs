using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>The commands that speak to an agent, or to its queue.</summary>
internal static class QueueCommands
{
    public static Command Send(ClientCommands commands)
    {
        var prompt = new Argument<string>("PROMPT") { Description = PromptText.Help };
        var noWait = new Option<bool>("--no-wait") { Description = "Print the request's id instead of waiting for the answer" };
        var direct = new Option<bool>("--direct") { Description = "Go past the queue, or fail if the agent is busy" };
        return commands.OnSession("send", "Send a prompt and print the answer", [prompt, noWait, direct], async (run, name, ct) =>
        {
            var text = await PromptText.ReadAsync(run.Parsed.GetRequiredValue(prompt), run.Stdin, ct);
            using var lines = new LineReader(run.Stdin);
            var conversation = new Conversation(run, (await run.GetSessionAsync(name, ct)).Value, lines);
            var request = await conversation.SendAsync(text, run.Parsed.GetValue(direct), ct);
            return run.Parsed.GetValue(noWait)
                ? run.Print(request, accepted => run.Terminal.Print($"{accepted.Id}"))
                : Conclude(run, await conversation.FollowAsync(request, ct));
        });
    }

    public static Command Interrupt(ClientCommands commands) =>
        commands.OnSession("interrupt", "Stop the turn that is running", [], async (run, name, ct) =>
        {
            using var lines = new LineReader(run.Stdin);
            var conversation = new Conversation(run, (await run.GetSessionAsync(name, ct)).Value, lines);
            return Conclude(run, await conversation.FollowAsync(await conversation.InterruptAsync(ct), ct));
        });

    public static Command Answer(ClientCommands commands)
    {
        var choice = new Argument<string>("OPTION") { Description = "allow, deny, or an option's number, kind or id" };
        var id = new Option<string?>("--id") { Description = "Which request, if several are open", HelpName = "ID" };
        return commands.OnSession("answer", "Answer an agent's request for permission", [choice, id], async (run, name, ct) =>
        {
            var (session, only) = ((await run.GetSessionAsync(name, ct)).Value, run.Parsed.GetValue(id));
            var status = await run.Client.CallAsync<QueueStatus>((api, ct) => api.GetQueueStatusAsync($"{session.Id}", ct), ct);
            PermissionRequest[] open = [.. status.Value.Permissions.Where(asked => only is null || asked.Id == only)];
            CommandException Refuse(string message) =>
                new(message) { Details = [.. open.SelectMany(asked => Permissions.WithCommands(session.Name, asked))] };

            var asked = open switch
            {
                [var one] => one,
                [] => throw Refuse($"Session {session.Name} is not waiting for {(only is null ? "a" : "that")} permission."),
                _ => throw Refuse($"Session {session.Name} asks for {open.Length} permissions. Name one with --id."),
            };
            var word = run.Parsed.GetRequiredValue(choice);
            var option = Permissions.Choose(asked, word) ?? throw Refuse($"'{word}' is not one of the options.");
            await Permissions.AnswerAsync(run, session.Id, asked, option, ct);
            run.Terminal.Say($"{option.Name}: {asked.Title}");
            return ExitCodes.Success;
        });
    }

    public static Command Reconcile(ClientCommands commands)
    {
        var release = new Option<bool>("--release") { Description = "Run them in the new agent" };
        var drop = new Option<bool>("--drop") { Description = "Fail them without running them" };
        return commands.OnSession("reconcile", "Settle the requests held after a crash", [release, drop], async (run, name, ct) =>
        {
            var action = (run.Parsed.GetValue(release), run.Parsed.GetValue(drop)) switch
            {
                (true, false) => ReconcileAction.Release,
                (false, true) => ReconcileAction.Drop,
                _ => throw CommandException.Usage("Give one of --release and --drop."),
            };
            var status = await run.Client.CallAsync<QueueStatus>((api, ct) => api.ReconcileAsync(name, new(action), ct), ct);
            return run.Print(status, after => SessionReport.Print(run.Terminal, name, after));
        });
    }

    private static int Conclude(ClientRun run, Answer<RequestView> ended)
    {
        if (run.Json) run.Terminal.PrintJson(ended.Json);
        if (Conversation.Failure(ended.Value) is { } failure) throw new CommandException(failure);
        if (Conversation.Remark(ended.Value) is { } remark) run.Terminal.Say(remark);
        return ExitCodes.Success;
    }
}
