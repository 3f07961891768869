using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Accounts;

namespace Muster.Cli.Accounts;

internal static class LinkCommand
{
    public static Command Create(ClientCommands commands) =>
        commands.Create("link", "Print a link that signs you in to the web page, once", [], async (run, ct) =>
            run.Print(await run.Client.CallAsync<SignInLink>((api, ct) => api.CreateLinkAsync(ct), ct), link =>
            {
                run.Terminal.Print(link.At(run.Client.Server));
                run.Terminal.Say($"It works once, until {Format.Time(link.ExpiresAt)}.");
            }));
}
