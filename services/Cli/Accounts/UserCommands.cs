using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Accounts;

namespace Muster.Cli.Accounts;

internal static class UserCommands
{
    private static readonly string[] RoleNames = Choice.NamesOf<Role>();

    public static Command Create(ClientCommands commands) => new("user", "Manage the organisation's users")
    {
        commands.Create("me", "Show who you are", [], ShowCallerAsync),
        commands.Create("password", "Set your own password, which signs you out elsewhere", [], ChangePasswordAsync),
        List(commands),
        InviteCommand.Create(commands),
        Add(commands),
        ChangeRole(commands),
        Remove(commands),
        Audit(commands),
    };

    public static Option<Role?> RoleOption() => Choice.Option<Role?>("--role", "What they may do [default: member]", RoleNames);

    private static async Task<int> ShowCallerAsync(ClientRun run, CancellationToken ct) => run.Print(
        await run.Client.CallAsync<UserView>((api, ct) => api.GetCallerAsync(ct), ct),
        me => run.Terminal.Print($"{me.Email} ({Format.Name(me.Role)}) on {run.Client.Server}"));

    private static async Task<int> ChangePasswordAsync(ClientRun run, CancellationToken ct)
    {
        using var input = new SecretInput(run.Terminal, run.Stdin);
        var current = await input.ReadAsync("Current password (empty if you have none)", ct);
        var request = new ChangePasswordRequest(await input.ReadNewPasswordAsync(ct), current);
        var login = await run.Client.CallAsync<Login>((api, ct) => api.ChangePasswordAsync(request, ct), ct);
        return run.Access.IsLogin
            ? LoginCommands.Keep(run, login)
            : run.Print(login, changed => run.Terminal.Say($"Set the password of {changed.User.Email}."));
    }

    private static Command List(ClientCommands commands)
    {
        var paging = new PageOptions(Limits.MaxPageSize);
        return commands.Create("list", "List users", paging.All, async (run, ct) => run.Print(
            await run.Client.CallAsync<Page<UserView>>(
                (api, ct) => api.ListUsersAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct),
            page =>
                PageOptions.Print(
                    run.Terminal,
                    page,
                    "No users.",
                    ["ID", "EMAIL", "ROLE"],
                    user => [Format.ShortId(user.Id), user.Email, Format.Name(user.Role)])));
    }

    private static Command Add(ClientCommands commands)
    {
        var (email, role) = (new Argument<string>("EMAIL") { Description = "Their address" }, RoleOption());
        return commands.Create("add", "Add a user for a program, and print their API key", [email, role], async (run, ct) =>
        {
            var request = new CreateUserRequest(run.Parsed.GetRequiredValue(email), run.Parsed.GetValue(role) ?? Role.Member);
            return run.Print(await run.Client.CallAsync<CreatedUser>((api, ct) => api.CreateUserAsync(request, ct), ct), user =>
            {
                run.Terminal.Say($"Added {user.Email} ({Format.Name(user.Role)}). Their API key is shown only now:");
                run.Terminal.Print(user.ApiKey ?? "");
            });
        });
    }

    private static Command ChangeRole(ClientCommands commands)
    {
        var (user, role) = (UserArgument(), Choice.Argument<Role>("ROLE", "What they may do", RoleNames));
        return commands.Create("role", "Give a user another role, which signs them out", [user, role], async (run, ct) =>
        {
            var (id, request) = (await ResolveAsync(run, user, ct), new ChangeRoleRequest(run.Parsed.GetValue(role)));
            return run.Print(
                await run.Client.CallAsync<UserView>((api, ct) => api.ChangeRoleAsync(id, request, ct), ct),
                changed => run.Terminal.Say($"The role of {changed.Email} is now {Format.Name(changed.Role)}."));
        });
    }

    private static Command Remove(ClientCommands commands)
    {
        var user = UserArgument();
        return commands.Create(
            "remove", "Remove a user, with their keys, join tokens, nodes and agents", [user], async (run, ct) =>
        {
            var id = await ResolveAsync(run, user, ct);
            (await run.Client.SendAsync((api, ct) => api.RemoveUserAsync(id, ct), ct)).EnsureSuccess();
            run.Terminal.Say($"Removed user {id}. Their jobs stay, for an admin to read or cancel.");
            return ExitCodes.Success;
        });
    }

    private static Command Audit(ClientCommands commands)
    {
        var paging = new PageOptions(defaultLimit: 50);
        return commands.Create("audit", "Read who did what, newest first", paging.All, async (run, ct) => run.Print(
            await run.Client.CallAsync<Page<AuditEntry>>(
                (api, ct) => api.ListAuditAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct),
            page => PageOptions.Print(
                run.Terminal,
                page,
                "Nothing yet.",
                ["WHEN", "WHO", "DID", "TO"],
                entry => [Format.Time(entry.At), entry.Actor, entry.Action, entry.Subject])));
    }

    private static Argument<string> UserArgument() => new("USER") { Description = "Their address or id" };

    private static Task<Guid> ResolveAsync(ClientRun run, Argument<string> user, CancellationToken ct)
    {
        var users = run.Client.ListAsync<UserView>((api, limit, cursor, ct) => api.ListUsersAsync(limit, cursor, ct), ct);
        var reference = run.Parsed.GetRequiredValue(user).Trim().ToLowerInvariant();
        return IdReference.ResolveAsync(reference, "user", users.Select(found => (found.Id, (string?)found.Email)));
    }
}
