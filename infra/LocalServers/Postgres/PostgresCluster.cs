using System.Globalization;
using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Postgres;

/// <summary>A private PostgreSQL's files: <c>data</c>, which appears only once whole, and its <c>password</c>.</summary>
internal sealed class PostgresCluster(string folder)
{
    public const string User = "muster";

    private const string DraftPrefix = "unfinished-";

    private string DataFolder => Path.Combine(folder, "data");

    private string PasswordFile => Path.Combine(folder, "password");

    /// <summary>The major version that made the data, or null if there is none yet.</summary>
    public int? ReadMajorVersion()
    {
        if (!Directory.Exists(DataFolder)) return null;
        var file = Path.Combine(DataFolder, "PG_VERSION");
        return File.Exists(file) && int.TryParse(File.ReadAllText(file), CultureInfo.InvariantCulture, out var major)
            ? major
            : throw new LocalServerException($"{file} is missing or damaged. Restore {folder} from a backup, or move it away.");
    }

    public string ReadPassword() =>
        File.Exists(PasswordFile)
            ? File.ReadAllText(PasswordFile).Trim()
            : throw new LocalServerException($"{PasswordFile} is missing. Restore it from a backup, or move {folder} away.");

    public async Task CreateAsync(PostgresInstallation installation, bool flushToDisk, CancellationToken ct)
    {
        DeleteDrafts();

        // A new name each time, because the initdb of an owner that was just killed may still be clearing up its own.
        var draft = Path.Combine(folder, DraftPrefix + Path.GetRandomFileName());
        var password = PrivateFiles.NewSecret();
        PrivateFiles.CreateFolder(draft);
        PrivateFiles.Write(Path.Combine(draft, "password"), password);

        var held = GuardedProcess.PathOfHeldFolder(draft);
        string[] initDb =
        [
            installation.InitDb, $"--pgdata={held}/data", $"--username={User}", $"--pwfile={held}/password",
            "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-instructions",
            .. flushToDisk ? [] : new[] { "--no-sync" },
        ];
        await using (var process = await GuardedProcess.StartAsync(await CommandAsync(initDb, draft, ct), onLine: _ => { }))
        {
            if (await process.Exited.WaitAsync(ct) != 0)
            {
                throw new LocalServerException($"PostgreSQL could not make its data in {folder}. It said:\n{process.LastOutput}");
            }
        }

        PrivateFiles.Write(PasswordFile, password);
        Directory.Move(Path.Combine(draft, "data"), DataFolder);
        DeleteDrafts();
    }

    public async Task<ChildCommand> PrepareToServeAsync(
        PostgresInstallation installation, IReadOnlyDictionary<string, string> settings, CancellationToken ct)
    {
        await PostmasterPidFile.ClearAsync(DataFolder, TimeProvider.System, ct);
        string[] postgres =
        [
            installation.Server, "-D", GuardedProcess.PathOfHeldFolder(DataFolder),
            .. settings.Select(setting => $"--{setting.Key}={setting.Value}"),
        ];

        // TERM would wait for every client to leave; INT disconnects them.
        return await CommandAsync(postgres, DataFolder, ct) with { StopSignal = "INT" };
    }

    private async Task<ChildCommand> CommandAsync(string[] arguments, string heldFolder, CancellationToken ct)
    {
        // The user's PGPORT, PGOPTIONS and the like are meant for another server.
        var environment = Environment.GetEnvironmentVariables().Keys.Cast<string>()
            .Where(name => name.StartsWith("PG", StringComparison.Ordinal))
            .ToDictionary(name => name, string? (_) => null);
        environment["LC_ALL"] = "C";
        return new ChildCommand(folder, arguments)
        {
            Environment = environment,
            HeldFolder = heldFolder,
            Account = await PostgresAccount.HandOverAsync(heldFolder, ct),
        };
    }

    private void DeleteDrafts()
    {
        foreach (var draft in Directory.GetDirectories(folder, DraftPrefix + "*"))
        {
            try
            {
                Directory.Delete(draft, recursive: true);
            }
            catch (IOException)
            {
                // Its initdb is still stopping, and removes what it wrote.
            }
        }
    }
}
