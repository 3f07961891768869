using System.CommandLine;
using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Cli.Up;
using Muster.Contracts;
using Muster.Database;
using Muster.LocalServers;
using Muster.Sessions.Storage;
using Npgsql;

namespace Muster.Cli.Sessions;

/// <summary><c>muster session admin-close</c>: the one command that changes sessions without the API.</summary>
internal static class AdminCloseCommand
{
    public static Command Create(Terminal terminal)
    {
        var offline = new Option<bool>("--offline") { Description = "Write to the database itself; required" };
        var yes = new Option<bool>("--yes") { Description = "Close all that match, in every organisation; required" };
        var (template, states) = (Names.TemplateOption("Only this template's sessions"), StatesOption.Create());
        var data = new Option<string?>("--data") { Description = "The folder of 'muster up'", HelpName = "DIR" };
        var url = new Option<string?>("--postgres") { Description = "Use this PostgreSQL instead", HelpName = "URL" };
        var json = new Option<bool>("--json") { Description = "Print the names as a JSON array" };
        var command = new Command("admin-close", "Close sessions while no control plane is running")
        {
            offline, yes, template, states, data, url, json,
        };
        command.SetAction(async (parsed, ct) =>
        {
            if (!parsed.GetValue(offline) || !parsed.GetValue(yes))
            {
                throw CommandException.Usage("This closes sessions for good, without the server. Confirm with --offline --yes.");
            }

            var (folder, address) = (parsed.GetValue(data), parsed.GetValue(url)) switch
            {
                (not null, not null) => throw CommandException.Usage("Use one of --data and --postgres."),
                (_, { } text) when PostgresAddress.Parse(text) is null =>
                    throw CommandException.Usage("--postgres must be a postgres:// URL."),
                ("", _) => throw CommandException.Usage("--data must be a folder."),
                var (dir, text) => (Path.GetFullPath(dir ?? ServerDataFolder.Default(Environment.GetEnvironmentVariable)), text),
            };
            var closed = await CloseAsync(folder, address, parsed.GetValue(template), parsed.GetValue(states) ?? [], ct);
            if (parsed.GetValue(json)) terminal.PrintJson(JsonSerializer.SerializeToUtf8Bytes(closed, WireJson.Options));
            else foreach (var name in closed) terminal.Print(name);

            terminal.Say(closed.Count == 0
                ? "No sessions match."
                : $"Closed {closed.Count}. Their nodes stop the agents when they next reach the server.");
            return ExitCodes.Success;
        });
        return command;
    }

    private static async Task<IReadOnlyList<string>> CloseAsync(
        string folder, string? url, string? template, string[] states, CancellationToken ct)
    {
        try
        {
            using var stop = new StopRequest(ct);
            using var folderLock = url is null ? Lock(folder) : null;
            await using var store = await DataStore.OpenPostgresAsync(url, folder, NullLogger.Instance, stop.Token);

            // No host runs, so the schema is left as it is.
            using var settings = new ConfigurationManager { ["ConnectionStrings:Postgres"] = store.ConnectionString };
            await using var services = new ServiceCollection()
                .AddSingleton<IConfiguration>(settings).AddSingleton(TimeProvider.System).AddDatabase().BuildServiceProvider();
            return await OfflineClose.RunAsync(services.GetRequiredService<Postgres>(), template, states, stop.Token);
        }
        catch (PostgresException ex) when (ex.SqlState == PostgresErrorCodes.UndefinedTable)
        {
            throw new CommandException("That database has no Muster sessions: their tables are missing.", ex);
        }
        catch (Exception ex) when (ex is SessionRefusedException or LocalServerException or NpgsqlException)
        {
            throw new CommandException(ex.Message, ex);
        }
    }

    /// <summary>Looks first, since starting PostgreSQL in a mistyped folder would make a new, empty database there.</summary>
    private static FolderLock Lock(string folder) => !Directory.Exists(DataStore.PostgresFolder(folder))
        ? throw new CommandException($"There is no database in {folder}. Give the --data or --postgres that 'muster up' had.")
        : FolderLock.TryAcquire(folder)
            ?? throw new CommandException($"'muster up' is running on {folder}. Use 'muster session close', or stop it first.");
}
