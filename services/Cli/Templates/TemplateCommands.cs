using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Templates;

internal static class TemplateCommands
{
    private static readonly string[] Header = ["NAME", "PROVIDER", "HASH", "POOL", "NOTE"];

    public static Command Create(ClientCommands commands) => new("template", "Define the agents that sessions run")
    {
        Apply(commands), List(commands), Show(commands), Remove(commands),
    };

    private static Command Apply(ClientCommands commands)
    {
        var file = new Argument<string>("FILE") { Description = "A TOML file of [[agent]] tables, or - for standard input" };
        return commands.Create("apply", "Add or replace the templates in a file", [file], async (run, ct) =>
        {
            // Reading a pipe blocks where no token can reach it; Ctrl+C must still work.
            var upload = await Task.Run(() => TemplateUpload.Read(run.Parsed.GetRequiredValue(file), run), ct).WaitAsync(ct);
            if (upload.Named.Any()) run.Terminal.Say($"Sending along {string.Join(", ", upload.Named)}.");

            using var content = upload.ToContent();
            return PrintList(run, await run.Client.CallAsync<Page<TemplateView>>(
                (api, ct) => api.ApplyTemplatesAsync(content, ct), ct));
        });
    }

    private static Command List(ClientCommands commands) => commands.Create("list", "List templates", [], async (run, ct) =>
        PrintList(run, await run.Client.CallAsync<Page<TemplateView>>((api, ct) => api.ListTemplatesAsync(ct), ct)));

    private static Command Show(ClientCommands commands)
    {
        var name = Names.Template();
        return commands.Create("show", "Print a template's settings and its pool", [name], async (run, ct) =>
        {
            var answer = await run.Client.CallAsync<TemplateView>(
                (api, ct) => api.GetTemplateAsync(run.Parsed.GetRequiredValue(name), ct), ct);
            return run.Print(answer, template => run.Terminal.PrintFacts(
            [
                ("Config hash", template.ConfigHash),
                ("Applied", Format.Time(template.UpdatedAt)),
                ("Pool", template.Pool is { } pool ? $"{Size(pool)}, {pool.Occupancy} of {pool.Max} places taken" : null),
                ("Note", template.Pool?.Note),
                ("", ""),
                .. template.Settings.Select(setting => (setting.Key, (object?)setting.Value)),
            ]));
        });
    }

    private static Command Remove(ClientCommands commands)
    {
        var name = Names.Template();
        return commands.Create("remove", "Remove a template", [name], async (run, ct) =>
        {
            var template = run.Parsed.GetRequiredValue(name);
            (await run.Client.SendAsync((api, ct) => api.RemoveTemplateAsync(template, ct), ct)).EnsureSuccess();
            run.Terminal.Say($"Removed template {template}.");
            return ExitCodes.Success;
        });
    }

    private static int PrintList(ClientRun run, Answer<Page<TemplateView>> templates) =>
        run.Print(templates, page => PageOptions.Print(run.Terminal, page, "No templates.", Header, Row));

    private static string[] Row(TemplateView template) =>
    [
        template.Name,
        template.Provider,
        template.ConfigHash,
        template.Pool is { } pool ? Size(pool) : "-",
        template.Pool?.Note ?? Format.Excerpt(template.Description ?? ""),
    ];

    private static string Size(PoolView pool) =>
        $"{pool.Active} active, {(pool.Wanted is { } wanted ? $"{wanted} wanted, " : "")}{Format.Count(pool.ReadyWork)} ready";
}
