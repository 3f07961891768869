using System.CommandLine;
using Muster.Cli.Accounts;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Tools;

internal static class IntegrationCommands
{
    public static Command Create(ClientCommands commands) =>
        new("integration", "Let sessions call an HTTP API without seeing its secret")
        {
            Set(commands), List(commands), Remove(commands),
        };

    private static Command Set(ClientCommands commands)
    {
        var name = Name();
        var url = new Argument<string>("URL") { Description = "The base URL. Sessions can reach only what lies under it" };
        var probe = new Option<string?>("--probe")
        {
            Description = "A path under URL whose GET succeeds only with a good secret; by default, URL itself",
            HelpName = "PATH",
        };
        var header = new Option<string>("--header")
        {
            Description = "The header that carries the secret",
            HelpName = "NAME",
            DefaultValueFactory = _ => "Authorization",
        };
        const string Description = "Define or replace an integration. The secret is asked for, or read from standard input";
        return commands.Create("set", Description, [name, url, probe, header], async (run, ct) =>
        {
            using var input = new SecretInput(run.Terminal, run.Stdin);
            var request = new PutIntegrationRequest(
                run.Parsed.GetRequiredValue(url),
                await input.ReadAsync("The secret", ct),
                run.Parsed.GetValue(probe),
                run.Parsed.GetRequiredValue(header));
            var stored = await run.Client.CallAsync<IntegrationView>(
                (api, ct) => api.PutIntegrationAsync(run.Parsed.GetRequiredValue(name), request, ct), ct);
            return run.Print(stored, view => run.Terminal.Say($"A template can now name it: integrations = [\"{view.Name}\"]"));
        });
    }

    private static Command List(ClientCommands commands) =>
        commands.Create("list", "List integrations", [], async (run, ct) => run.Print(
            await run.Client.CallAsync<Page<IntegrationView>>((api, ct) => api.ListIntegrationsAsync(ct), ct),
            page => PageOptions.Print(run.Terminal, page, "No integrations.", ["NAME", "URL", "PROBE", "HEADER"], each =>
                [each.Name, each.BaseUrl, each.ProbeUrl, each.Header])));

    private static Command Remove(ClientCommands commands)
    {
        var name = Name();
        return commands.Create("remove", "Remove an integration, also from running sessions", [name], async (run, ct) =>
        {
            (await run.Client.SendAsync((api, ct) => api.RemoveIntegrationAsync(run.Parsed.GetRequiredValue(name), ct), ct))
                .EnsureSuccess();
            run.Terminal.Say($"Removed integration {run.Parsed.GetRequiredValue(name)}.");
            return ExitCodes.Success;
        });
    }

    private static Argument<string> Name() => new("NAME") { Description = "The name that templates know it by" };
}
