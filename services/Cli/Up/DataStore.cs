using System.Net.Sockets;
using System.Security.Authentication;
using Microsoft.Extensions.Logging;
using Muster.Cli.Output;
using Muster.Coordination;
using Muster.Database;
using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Muster.LocalServers.Redis;
using Npgsql;
using StackExchange.Redis;

namespace Muster.Cli.Up;

/// <summary>Redis or PostgreSQL: a private server, or the user's own once it has answered.</summary>
internal sealed class DataStore(string connectionString, LocalServer? privateServer = null) : IAsyncDisposable
{
    /// <summary>Longer than the services allow: a hosted server may be asleep, and this answer decides the start.</summary>
    private const int FirstAnswerSeconds = 30;

    public string ConnectionString => connectionString;

    public static async Task<DataStore> OpenRedisAsync(UpOptions options, ILogger logger, CancellationToken ct)
    {
        if (options.Redis is null)
        {
            return Of(await LocalRedis.StartAsync(new(Path.Combine(options.DataFolder, "redis")), logger, ct));
        }

        var address = RedisAddress.Parse(options.Redis)!;
        (address.AbortOnConnectFail, address.ConnectRetry) = (true, 1);
        try
        {
            await using var redis = await ConnectionMultiplexer.ConnectAsync(address).WaitAsync(ct);
            if (address.ServiceName is null && WhyNoPrimary(redis.GetServers()) is { } why) throw Refusal(why);
            await redis.GetDatabase().PingAsync().WaitAsync(ct);
            return new(options.Redis);
        }
        catch (Exception ex) when (ex is RedisException or RedisTimeoutException)
        {
            var cause = ex switch
            {
                _ when ex.GetBaseException() is AuthenticationException tls => tls.Message.TrimEnd('.'),
                RedisConnectionException { FailureType: ConnectionFailureType.AuthenticationFailure } =>
                    "it wants another password (redis://:PASSWORD@HOST:PORT)",
                _ when address.ServiceName is { } name => $"no Redis Sentinel there names a primary {name} that answers",
                _ when address.Ssl => "it does not answer, or not by TLS",
                _ => "it does not answer",
            };
            throw Refusal(cause, ex);
        }

        CommandException Refusal(string cause, Exception? inner = null) =>
            new($"Cannot use the Redis at {EndPointCollection.ToString(address.EndPoints[0])}: {cause}.", inner);
    }

    public static async Task<DataStore> OpenPostgresAsync(string? url, string dataFolder, ILogger logger, CancellationToken ct)
    {
        if (url is null) return Of(await LocalPostgres.StartAsync(new(PostgresFolder(dataFolder)), logger, ct));

        var address = PostgresAddress.Parse(url)!;
        (address.Pooling, address.Timeout) = (false, FirstAnswerSeconds);
        try
        {
            await using var connection = new NpgsqlConnection(address.ConnectionString);
            await connection.OpenAsync(ct);
            return new(url);
        }
        catch (Exception ex) when (ex is NpgsqlException or SocketException)
        {
            throw new CommandException(
                $"Cannot use the PostgreSQL at {address.Host}:{address.Port}: {ex.GetBaseException().Message}", ex);
        }
    }

    public static string PostgresFolder(string dataFolder) => Path.Combine(dataFolder, "postgres");

    public ValueTask DisposeAsync() => privateServer?.DisposeAsync() ?? default;

    private static string? WhyNoPrimary(IServer[] servers) =>
        servers.Any(server => server.ServerType == ServerType.Sentinel)
            ? RedisFitness.IsSentinel
            : servers.All(server => server.IsReplica) ? "it is a replica. Name its primary" : null;

    private static DataStore Of(LocalServer server) => new(server.ConnectionString, server);
}
