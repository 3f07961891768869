using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Accounts;

namespace Muster.Cli.Accounts;

internal static class KeyCommands
{
    public static Command Create(ClientCommands commands) =>
        new("key", "Manage API keys") { Make(commands), List(commands), Revoke(commands) };

    private static Command Make(ClientCommands commands)
    {
        var name = new Argument<string>("NAME") { Description = "What it is for" };
        return commands.Create("create", "Make an API key that acts as you", [name], async (run, ct) => run.Print(
            await run.Client.CallAsync<CreatedKey>(
                (api, ct) => api.CreateKeyAsync(new(run.Parsed.GetRequiredValue(name)), ct), ct),
            key =>
            {
                run.Terminal.Say($"The key is shown only now. Use it as {ServerAccess.TokenVariable}:");
                run.Terminal.Print(key.Key);
            }));
    }

    private static Command List(ClientCommands commands)
    {
        var paging = new PageOptions(Limits.MaxPageSize);
        return commands.Create("list", "List your keys; for an admin, everyone's", paging.All, async (run, ct) => run.Print(
            await run.Client.CallAsync<Page<KeyView>>(
                (api, ct) => api.ListKeysAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct),
            page => PageOptions.Print(
                run.Terminal,
                page,
                "No API keys.",
                ["ID", "NAME", "OWNER", "CREATED"],
                key => [Format.ShortId(key.Id), key.Name, Format.ShortId(key.OwnerId), Format.Time(key.CreatedAt)])));
    }

    private static Command Revoke(ClientCommands commands)
    {
        var reference = new Argument<string>("KEY") { Description = "Its name or id" };
        return commands.Create("revoke", "Revoke a key", [reference], async (run, ct) =>
        {
            var keys = run.Client.ListAsync<KeyView>((api, limit, cursor, ct) => api.ListKeysAsync(limit, cursor, ct), ct);
            var id = await IdReference.ResolveAsync(
                run.Parsed.GetRequiredValue(reference), "key", keys.Select(key => (key.Id, (string?)key.Name)));
            (await run.Client.SendAsync((api, ct) => api.RevokeKeyAsync(id, ct), ct)).EnsureSuccess();
            run.Terminal.Say($"Revoked key {id}.");
            return ExitCodes.Success;
        });
    }
}
