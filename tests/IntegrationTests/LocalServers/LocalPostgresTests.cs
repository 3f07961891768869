using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.LocalServers;

public sealed class LocalPostgresTests : LocalServerContract
{
    private string PidFile => Path.Combine(Options.Folder, "data", "postmaster.pid");

    [Fact]
    public async Task Commits_are_durable_and_survive_a_kill()
    {
        await using (var server = await StartAsync(Options with { Supervised = false }))
        {
            Assert.Equal("on", await QueryAsync(server.ConnectionString, "SHOW fsync"));
            Assert.Equal("on", await QueryAsync(server.ConnectionString, "SHOW synchronous_commit"));
            Assert.Equal("UTF8", await QueryAsync(server.ConnectionString, "SHOW server_encoding"));
            Assert.Equal("", await QueryAsync(server.ConnectionString, "SHOW unix_socket_directories"));
            Assert.Equal(
                "scram-sha-256",
                await QueryAsync(server.ConnectionString, "SELECT string_agg(DISTINCT auth_method, ',') FROM pg_hba_file_rules"));
            await QueryAsync(server.ConnectionString, "CREATE TABLE kept AS SELECT 'größe 数据' AS word");
            Signals.Send(server.ProcessId!.Value, Signal.SIGKILL);
        }

        await using var next = await StartAsync(Options);
        Assert.Equal("größe 数据", await QueryAsync(next.ConnectionString, "SELECT word FROM kept"));
    }

    [Fact]
    public async Task A_pid_file_that_names_a_stranger_neither_blocks_the_start_nor_harms_the_stranger()
    {
        await using var stranger = await StartAsync(new LocalServerOptions(Scratch.PathOf("stranger")));
        var strangerId = stranger.ProcessId;
        string[] lines;
        await using (await StartAsync(Options)) lines = await File.ReadAllLinesAsync(PidFile);
        await File.WriteAllLinesAsync(PidFile, [$"{strangerId}", lines[1], "1700000000", .. lines[3..]]);

        await using var server = await StartAsync(Options);

        Assert.True(await AnswersAsync(server.ConnectionString));
        Assert.Equal(strangerId, stranger.ProcessId);
    }

    [Fact]
    public async Task An_interrupted_first_start_is_redone()
    {
        using var interrupt = new CancellationTokenSource();
        var start = LocalPostgres.StartAsync(Options, ct: interrupt.Token);
        await Eventually.TrueAsync(() =>
            Directory.Exists(Options.Folder)
            && Directory.GetDirectories(Options.Folder).Any(draft => File.Exists(Path.Combine(draft, "data", "PG_VERSION"))));
        await interrupt.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => start);

        await using var server = await StartAsync(Options);

        Assert.True(await AnswersAsync(server.ConnectionString));
        Assert.Equal(["data"], Directory.GetDirectories(Options.Folder).Select(Path.GetFileName));
    }

    [Fact]
    public async Task Data_from_a_version_that_is_not_installed_is_kept_and_the_version_named()
    {
        var versionFile = Path.Combine(Directory.CreateDirectory(Path.Combine(Options.Folder, "data")).FullName, "PG_VERSION");
        await File.WriteAllTextAsync(versionFile, "99\n");

        var refusal = await Assert.ThrowsAsync<LocalServerException>(() => StartAsync(Options));

        Assert.Contains("apt-get install postgresql-99", refusal.Message);
        Assert.True(File.Exists(versionFile));
    }

    protected override async Task<LocalServer> StartAsync(LocalServerOptions options) => await LocalPostgres.StartAsync(options);

    protected override string PasswordOf(LocalServer server) => ((LocalPostgres)server).Password;

    protected override async Task<bool> AnswersAsync(string connectionString)
    {
        try
        {
            return await QueryAsync(connectionString, "SELECT 1") is 1;
        }
        catch (NpgsqlException)
        {
            return false;
        }
    }

    private static async Task<object?> QueryAsync(string connectionString, string sql)
    {
        await using var connection = new NpgsqlConnection($"{connectionString};Pooling=false");
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync();
    }
}
