using System.Globalization;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Postgres;

/// <summary>A private instance of the installed PostgreSQL, with durable commits and little memory.</summary>
public sealed class LocalPostgres : LocalServer
{
    private LocalPostgres(Supervisor supervisor, FolderLock folderLock, string password) : base(supervisor, folderLock) =>
        Password = password;

    public string Password { get; }

    /// <summary>
    /// In Npgsql's format. The server offers no encryption on loopback, so the client need not ask for it. No pooler stands
    /// between them, so it can keep its statements prepared: planning most of them takes longer than running them.
    /// </summary>
    public override string ConnectionString =>
        $"Host=127.0.0.1;Port={Port};Database=postgres;Username={PostgresCluster.User};Password={Password};"
        + "SSL Mode=Disable;GSS Encryption Mode=Disable;Max Auto Prepare=64";

    public static async Task<LocalPostgres> StartAsync(
        LocalServerOptions options, ILogger? logger = null, CancellationToken ct = default)
    {
        var folder = Path.GetFullPath(options.Folder);
        var folderLock = FolderLock.TryAcquire(folder)
            ?? throw new LocalServerException($"Another PostgreSQL is using {folder}.");
        try
        {
            var cluster = new PostgresCluster(folder);
            var dataMajor = cluster.ReadMajorVersion();
            var installation = await PostgresInstallation.FindAsync(PostgresInstallation.UsualFolders, dataMajor, ct);
            if (dataMajor is null)
            {
                await cluster.CreateAsync(installation, flushToDisk: options.Settings.GetValueOrDefault("fsync") != "off", ct);
            }

            var password = cluster.ReadPassword();
            var postgres = new ServerDefinition(
                "PostgreSQL",
                "database system is ready to accept",
                (port, token) => cluster.PrepareToServeAsync(installation, Settings(port, options.Settings), token));
            var supervisor = await Supervisor.StartAsync(
                postgres, options.Supervised, TimeProvider.System, logger ?? NullLogger.Instance, ct);
            return new LocalPostgres(supervisor, folderLock, password);
        }
        catch
        {
            folderLock.Dispose();
            throw;
        }
    }

    private static Dictionary<string, string> Settings(int port, IReadOnlyDictionary<string, string> overrides)
    {
        var settings = new Dictionary<string, string>
        {
            ["listen_addresses"] = "127.0.0.1",
            ["port"] = port.ToString(CultureInfo.InvariantCulture),
            ["unix_socket_directories"] = "",
            ["max_connections"] = "200",
            ["shared_buffers"] = "32MB",
            ["max_wal_size"] = "256MB",
            ["jit"] = "off",
            // Red Hat's packages send the log to a file, where the line that says "ready" would not be seen.
            ["logging_collector"] = "off",
        };
        foreach (var (name, value) in overrides) settings[name] = value;
        return settings;
    }
}
