using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Accounts;

namespace Muster.Cli.Accounts;

/// <summary><c>muster user invite</c>: makes, lists and revokes invitations.</summary>
internal static class InviteCommand
{
    public static Command Create(ClientCommands commands)
    {
        var email = new Argument<string?>("EMAIL") { Description = "Their address", Arity = ArgumentArity.ZeroOrOne };
        var role = UserCommands.RoleOption();
        var list = new Option<bool>("--list") { Description = "List the open invitations instead" };
        var revoke = new Option<string?>("--revoke") { Description = "Revoke an invitation instead", HelpName = "EMAIL|ID" };
        var paging = new PageOptions(Limits.MaxPageSize);

        var command = commands.Create(
            "invite",
            "Print a line with which someone joins and chooses a password",
            [email, role, list, revoke, .. paging.All],
            (run, ct) => run.Parsed.GetValue(revoke) is { } reference ? RevokeAsync(run, reference, ct)
                : run.Parsed.GetValue(list) ? ListAsync(run, paging, ct)
                : InviteAsync(run, new(run.Parsed.GetValue(email)!, run.Parsed.GetValue(role) ?? Role.Member), ct));
        command.Validators.Add(result =>
        {
            bool[] modes = [result.GetValue(email) is not null, result.GetValue(list), result.GetValue(revoke) is not null];
            if (modes.Count(given => given) != 1) result.AddError("Give one of EMAIL, --list and --revoke.");
        });
        return command;
    }

    private static async Task<int> InviteAsync(ClientRun run, InviteRequest request, CancellationToken ct) => run.Print(
        await run.Client.CallAsync<CreatedInvitation>((api, ct) => api.InviteAsync(request, ct), ct),
        invitation =>
        {
            run.Terminal.Say($"Send this line to {invitation.Email}. It works once, until {Format.Time(invitation.ExpiresAt)}:");
            run.Terminal.Print(invitation.Command);
            run.Terminal.Say($"Or they can open {invitation.Link}");
            if (Uri.TryCreate(invitation.Link, UriKind.Absolute, out var link) && link.IsLoopback)
            {
                run.Terminal.Say("That address works only on this machine. 'muster up --host 0.0.0.0' serves others.");
            }
        });

    private static async Task<int> ListAsync(ClientRun run, PageOptions paging, CancellationToken ct) => run.Print(
        await run.Client.CallAsync<Page<InvitationView>>(
            (api, ct) => api.ListInvitationsAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct),
        page => PageOptions.Print(
            run.Terminal,
            page,
            "No open invitations.",
            ["ID", "EMAIL", "ROLE", "EXPIRES"],
            open => [Format.ShortId(open.Id), open.Email, Format.Name(open.Role), Format.Time(open.ExpiresAt)]));

    private static async Task<int> RevokeAsync(ClientRun run, string reference, CancellationToken ct)
    {
        var open = run.Client.ListAsync<InvitationView>(
            (api, limit, cursor, ct) => api.ListInvitationsAsync(limit, cursor, ct), ct);
        var id = await IdReference.ResolveAsync(
            reference.Trim().ToLowerInvariant(), "invitation", open.Select(found => (found.Id, (string?)found.Email)));
        (await run.Client.SendAsync((api, ct) => api.RevokeInvitationAsync(id, ct), ct)).EnsureSuccess();
        run.Terminal.Say($"Revoked invitation {id}.");
        return ExitCodes.Success;
    }
}
