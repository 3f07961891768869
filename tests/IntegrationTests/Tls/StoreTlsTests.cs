using System.Security.Authentication;
using Muster.Coordination;
using Muster.Database;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Muster.LocalServers.Redis;
using Muster.TestSupport;
using Npgsql;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Tls;

public sealed class StoreTlsTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly TestAuthority authority = new();
    private readonly TestAuthority another = new();

    public void Dispose()
    {
        folder.Dispose();
        authority.Dispose();
        another.Dispose();
    }

    [Fact]
    public async Task Redis_is_believed_only_with_the_named_authority_and_its_own_name()
    {
        var port = LoopbackPort.FindFree();
        var settings = new Dictionary<string, string>
        {
            ["tls-port"] = $"{port}",
            ["tls-cert-file"] = authority.ChainFile,
            ["tls-key-file"] = authority.KeyFile,
            ["tls-auth-clients"] = "no",
        };
        await using var redis = await LocalRedis.StartAsync(new(folder.Path) { Settings = settings });
        var login = $"rediss://:{redis.Password}";

        await UseAsync($"{login}@localhost:{port}/1?sslrootcert={Uri.EscapeDataString(authority.RootFile)}");
        await UseAsync($"localhost:{port},sslrootcert={authority.RootFile},password={redis.Password}");
        await AssertRefusedAsync($"{login}@localhost:{port}?sslrootcert={another.RootFile}");
        await AssertRefusedAsync($"{login}@127.0.0.1:{port}?sslrootcert={authority.RootFile}");
        await AssertRefusedAsync($"{login}@localhost:{port}");

        static async Task UseAsync(string text)
        {
            var address = RedisAddress.Parse(text)!;
            (address.AbortOnConnectFail, address.ConnectRetry) = (true, 1);
            address.ConnectTimeout = address.AsyncTimeout = (int)Eventually.Patience.TotalMilliseconds;
            await using var connection = await ConnectionMultiplexer.ConnectAsync(address);
            Assert.True(await connection.GetDatabase().StringSetAsync("key", 1));
        }

        static async Task AssertRefusedAsync(string text) => Assert.Contains(
            "certificate is invalid", (await Assert.ThrowsAsync<RedisConnectionException>(() => UseAsync(text))).ToString());
    }

    [Fact]
    public async Task PostgreSQL_is_believed_only_with_the_named_authority_and_its_own_name()
    {
        await using var postgres =
            await LocalPostgres.StartAsync(new(folder.Path) { Settings = new Dictionary<string, string> { ["fsync"] = "off" } });
        await TurnOnTlsAsync(postgres);
        string Url(string host, string query) =>
            $"postgres://muster:{postgres.Password}@{host}:{postgres.Port}/postgres?connect_timeout=100&{query}";

        // Opening the stores migrates the schema, which has a connection of its own.
        await using var stores =
            await Stores.OpenAsync("127.0.0.1:1,connectTimeout=1", Url("localhost", $"sslrootcert={authority.RootFile}"));
        const string IsEncrypted = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
        Assert.True(await stores.Get<Postgres>().SingleAsync<bool>(IsEncrypted, null, default));
        await AssertRefusedAsync(Url("localhost", $"sslrootcert={another.RootFile}"));
        await AssertRefusedAsync(Url("localhost", $"sslmode=require&sslrootcert={another.RootFile}"));
        await AssertRefusedAsync(Url("127.0.0.1", $"sslrootcert={authority.RootFile}"));
        await AssertRefusedAsync(Url("localhost", "sslmode=verify-full"));

        static async Task AssertRefusedAsync(string url)
        {
            await using var connection = new NpgsqlConnection(PostgresAddress.Parse(url)!.ConnectionString);
            Assert.IsType<AuthenticationException>(
                (await Assert.ThrowsAsync<NpgsqlException>(connection.OpenAsync)).InnerException);
        }
    }

    // The server writes its own copies, because it wants to own its key and may be running as another user.
    private async Task TurnOnTlsAsync(LocalPostgres postgres)
    {
        await using (var connection = new NpgsqlConnection($"{postgres.ConnectionString};Pooling=false"))
        {
            await connection.OpenAsync();
            string[] statements =
                [Copy(authority.ChainFile, "server.crt"), Copy(authority.KeyFile, "server.key"), "ALTER SYSTEM SET ssl = on"];
            foreach (var sql in statements)
            {
                await using var command = new NpgsqlCommand(sql, connection);
                await command.ExecuteNonQueryAsync();
            }
        }

        await postgres.RestartAsync();

        static string Copy(string file, string name) =>
            $"COPY (SELECT string_to_table('{File.ReadAllText(file)}', E'\\n')) TO PROGRAM 'umask 077; cat >{name}'";
    }
}
