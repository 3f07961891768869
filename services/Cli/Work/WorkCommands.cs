using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Work;

internal static class WorkCommands
{
    private const int DefaultListLength = 20;

    private delegate Task<HttpResponseMessage> ItemCall(IMusterApi api, Guid id, CancellationToken ct);

    public static Command Create(ClientCommands commands) => new("work", "Queue prompts for a pool of sessions")
    {
        Add(commands),
        List(commands),
        OnItem(commands, "show", "Print a work item", (api, id, ct) => api.GetWorkAsync(id, ct), Print),
        OnItem(commands, "retry", "Make a blocked item ready again", (api, id, ct) => api.RetryWorkAsync(id, ct), SayState),
        OnItem(commands, "cancel", "Cancel a work item", (api, id, ct) => api.CancelWorkAsync(id, ct), SayState),
    };

    private static Command Add(ClientCommands commands)
    {
        var first = new Argument<string>("TEMPLATE") { Description = "The pool's template; leave it out with --label" };
        var second = new Argument<string?>("PROMPT") { Description = PromptText.Help, Arity = ArgumentArity.ZeroOrOne };
        var label = Label("A routing label that pools take work from");
        var title = new Option<string?>("--title") { Description = "What lists show in place of the prompt", HelpName = "TEXT" };
        return commands.Create("add", "Add a work item and print its id", [first, second, label, title], async (run, ct) =>
        {
            var parsed = run.Parsed;
            var (template, prompt) = (parsed.GetValue(label), parsed.GetValue(second)) switch
            {
                (null, { } text) => (parsed.GetRequiredValue(first), text),
                (not null, null) => ((string?)null, parsed.GetRequiredValue(first)),
                _ => throw CommandException.Usage("Give TEMPLATE PROMPT, or --label LABEL PROMPT."),
            };
            var request = new AddWorkRequest(
                await PromptText.ReadAsync(prompt, run.Stdin, ct), template, parsed.GetValue(label), parsed.GetValue(title));
            var added = await run.Client.CreateOnceAsync<WorkView>(
                run.Terminal,
                "If a try got through, 'muster work list' will show the item.",
                (api, key, ct) => api.AddWorkAsync(request, key, ct),
                ct);
            return run.Print(added, item => run.Terminal.Print(item.Id.ToString()));
        });
    }

    private static Command List(ClientCommands commands)
    {
        var paging = new PageOptions(DefaultListLength);
        var (template, label) = (Names.TemplateOption("Only this pool's items"), Label("Only items with this label"));
        var state = Choice.Option<string?>("--state", "Only items in this state", Choice.NamesOf<WorkState>());
        return commands.Create("list", "List work items", [state, template, label, .. paging.All], async (run, ct) =>
        {
            var parsed = run.Parsed;
            var items = await run.Client.CallAsync<Page<WorkView>>(
                (api, ct) => api.ListWorkAsync(
                    parsed.GetValue(state), parsed.GetValue(label), parsed.GetValue(template),
                    paging.Limit(parsed), paging.Cursor(parsed), ct),
                ct);
            string[] header = ["ID", "LABEL", "STATE", "AGE", "REASON", "TITLE"];
            return run.Print(items, page => PageOptions.Print(run.Terminal, page, "No work items.", header, item =>
            [
                Format.ShortId(item.Id),
                item.Label,
                Format.Name(item.State),
                Format.Age(run.Client.Time.GetUtcNow() - item.CreatedAt),
                item.Reason ?? "-",
                Format.Excerpt(item.Title ?? item.Prompt),
            ]));
        });
    }

    private static Command OnItem(
        ClientCommands commands, string name, string description, ItemCall call, Action<Terminal, WorkView> print)
    {
        var reference = new Argument<string>("ITEM") { Description = "The item's id, or either end of it" };
        return commands.Create(name, description, [reference], async (run, ct) =>
        {
            var candidates = run.Client
                .ListAsync<WorkView>((api, limit, cursor, ct) => api.ListWorkAsync(null, null, null, limit, cursor, ct), ct)
                .Select(item => (item.Id, (string?)null));
            var id = await IdReference.ResolveAsync(run.Parsed.GetRequiredValue(reference), "work item", candidates);
            var answer = await run.Client.CallAsync<WorkView>((api, ct) => call(api, id, ct), ct);
            return run.Print(answer, item => print(run.Terminal, item));
        });
    }

    private static Option<string?> Label(string description) => new("--label") { Description = description, HelpName = "LABEL" };

    private static void SayState(Terminal terminal, WorkView item) =>
        terminal.Say($"Work item {Format.ShortId(item.Id)} is {Format.Name(item.State)}.");

    private static void Print(Terminal terminal, WorkView item) => terminal.PrintFacts(
    [
        ("Item", item.Id),
        ("Title", item.Title),
        ("Label", item.Label),
        ("State", Format.Name(item.State)),
        ("Reason", item.Reason),
        ("Summary", item.Summary),
        ("Attempts", item.Attempts),
        ("Session", item.SessionId),
        ("Request", item.RequestId),
        ("Added", Format.Time(item.CreatedAt)),
        ("Updated", Format.Time(item.UpdatedAt)),
        ("Prompt", item.Prompt),
    ]);
}
