using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.LocalServers;
using Muster.LocalServers.Processes;
using Muster.TestSupport;
using Npgsql;

namespace Muster.FaultTests.Stores.Servers;

/// <summary>PostgreSQL behind PgBouncer in transaction mode, with fewer server connections than there are services.</summary>
public sealed class PooledPostgres(LocalStore server, string folder, Journal journal)
    : ServerPart("pgbouncer", folder, journal), IStore
{
    public LocalStore Server => server;

    public string ConnectionString =>
        new NpgsqlConnectionStringBuilder(server.ConnectionString) { Port = Port, MaxAutoPrepare = 0 }.ConnectionString;

    public string DirectConnectionString => server.ConnectionString;

    public IReadOnlyList<Part> Parts => [server, this];

    protected override string ReadyLine => "process up";

    public static async Task<IStore> StartAsync(string folder, Journal journal) =>
        new PooledPostgres((LocalStore)await LocalStore.StartPostgresAsync(folder, journal), $"{folder}-pooler", journal);

    async ValueTask IAsyncDisposable.DisposeAsync()
    {
        await DisposeAsync();
        await server.DisposeAsync();
    }

    protected override ChildProcess Start()
    {
        var login = new NpgsqlConnectionStringBuilder(server.ConnectionString);
        PrivateFiles.Write(Path.Combine(Folder, "users"), $"\"{login.Username}\" \"{login.Password}\"\n");
        PrivateFiles.Write(Path.Combine(Folder, "pgbouncer.ini"), $"""
            [databases]
            {login.Database} = host=127.0.0.1 port={login.Port}

            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {Port}
            unix_socket_dir =
            auth_type = scram-sha-256
            auth_file = users
            pool_mode = transaction
            default_pool_size = 3
            server_login_retry = 1
            log_connections = 0
            log_disconnections = 0

            """);

        // It refuses to run as root, and reads its files before it becomes the other user.
        string[] account = Environment.IsPrivilegedProcess ? ["--user", "nobody"] : [];
        var program = Executables.FindOnPath("pgbouncer") ?? "/usr/sbin/pgbouncer";
        return ChildProcess.Start(program, [.. account, "pgbouncer.ini"], workingDirectory: Folder);
    }
}
