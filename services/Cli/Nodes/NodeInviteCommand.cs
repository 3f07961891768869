using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Nodes;

namespace Muster.Cli.Nodes;

/// <summary><c>muster node invite</c>: makes, lists and revokes join tokens.</summary>
internal static class NodeInviteCommand
{
    public static Command Create(ClientCommands commands)
    {
        var expiresIn =
            Count.Option("--expires-in", "How long the token admits new nodes [default: 7 days]", 1, int.MaxValue, "SECONDS");
        var list = new Option<bool>("--list") { Description = "List the join tokens instead" };
        var revoke = new Option<string?>("--revoke") { Description = "Revoke a join token instead", HelpName = "ID" };
        var paging = new PageOptions(Limits.MaxPageSize);

        var command = commands.Create(
            "invite",
            "Print a line that joins another machine as your node",
            [expiresIn, list, revoke, .. paging.All],
            (run, ct) => run.Parsed.GetValue(revoke) is { } reference ? RevokeAsync(run, reference, ct)
                : run.Parsed.GetValue(list) ? ListAsync(run, paging, ct)
                : InviteAsync(run, new((int?)run.Parsed.GetValue(expiresIn)), ct));
        command.Validators.Add(result =>
        {
            bool Given(Option option) => result.GetResult(option) is { Implicit: false };
            Option[] modes = [expiresIn, list, revoke];
            if (modes.Count(Given) > 1) result.AddError("Use one of --expires-in, --list and --revoke.");
            if (paging.All.Any(Given) && !Given(list)) result.AddError("--limit and --cursor go with --list.");
        });
        return command;
    }

    private static async Task<int> InviteAsync(ClientRun run, CreateJoinTokenRequest request, CancellationToken ct) => run.Print(
        await run.Client.CallAsync<CreatedJoinToken>((api, ct) => api.CreateJoinTokenAsync(request, ct), ct),
        token =>
        {
            run.Terminal.Say($"Until {Format.Time(token.ExpiresAt)}, any machine that runs this line becomes your node:");
            run.Terminal.Print(token.Command);
            run.Terminal.Say($"To end that sooner: muster node invite --revoke {Format.ShortId(token.Id)}");
        });

    private static async Task<int> ListAsync(ClientRun run, PageOptions paging, CancellationToken ct) => run.Print(
        await run.Client.CallAsync<Page<JoinTokenView>>(
            (api, ct) => api.ListJoinTokensAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct),
        page => PageOptions.Print(
            run.Terminal,
            page,
            "No join tokens.",
            ["ID", "CREATED", "EXPIRES"],
            token =>
            [
                Format.ShortId(token.Id),
                Format.Time(token.CreatedAt),
                token.ExpiresAt is null ? "never: the server's own nodes join with it" : Format.Time(token.ExpiresAt),
            ]));

    private static async Task<int> RevokeAsync(ClientRun run, string reference, CancellationToken ct)
    {
        var tokens = run.Client.ListAsync<JoinTokenView>(
            (api, limit, cursor, ct) => api.ListJoinTokensAsync(limit, cursor, ct), ct);
        var id = await IdReference.ResolveAsync(reference, "join token", tokens.Select(token => (token.Id, (string?)null)));
        (await run.Client.SendAsync((api, ct) => api.RevokeJoinTokenAsync(id, ct), ct)).EnsureSuccess();
        run.Terminal.Say($"Revoked join token {id}. Nodes that have already joined with it stay.");
        return ExitCodes.Success;
    }
}
