using System.CommandLine;
using System.Text.Json;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary><c>muster session export</c>: a session's files, from a snapshot, so that it needs neither agent nor node.</summary>
internal static class ExportCommand
{
    public static Command Create(ClientCommands commands)
    {
        var file = new Argument<string?>("FILE")
        {
            Description = "A new file to write; by default, the session's name and .tar.gz",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var chosen = Names.SnapshotOption("This one, and not the newest");
        return commands.OnSession("export", "Download a session's files", [file, chosen], async (run, name, ct) =>
        {
            var found = (await run.Client.CallAsync<SessionInspection>((api, ct) => api.InspectSessionAsync(name, ct), ct)).Value;
            var wanted = run.Parsed.GetValue(chosen);
            var snapshot = await FindAsync(run.Client, found.Session, wanted, ct);
            var path = run.Parsed.GetValue(file) ?? $"{found.Session.Name}.tar.gz";
            await SnapshotDownload.SaveAsync(run.Client, snapshot, path, ct);

            run.Terminal.Say($"Wrote {path}, with the folders work and home as they were at {Format.Time(snapshot.TakenAt)}.");
            if (wanted is null && found.Unsaved) run.Terminal.Say("They have changed since. A later snapshot will have that.");
            if (run.Json) run.Terminal.PrintJson(JsonSerializer.SerializeToUtf8Bytes(snapshot, WireJson.Options));
            return ExitCodes.Success;
        });
    }

    private static async Task<SnapshotView> FindAsync(MusterClient client, SessionView session, Guid? id, CancellationToken ct)
    {
        var stored = await client.CallAsync<Page<SnapshotView>>((api, ct) => api.ListSnapshotsAsync($"{session.Id}", ct), ct);
        return stored.Value.Items.FirstOrDefault(snapshot => id is null || snapshot.Id == id)
            ?? throw new CommandException(id is null
                ? $"Session {session.Name} has no snapshot. One is taken after a turn, and kept until the session is closed."
                : $"Session {session.Name} has no snapshot {id}.");
    }
}
