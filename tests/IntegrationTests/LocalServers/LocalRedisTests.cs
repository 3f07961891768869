using Muster.LocalServers;
using Muster.LocalServers.Redis;
using StackExchange.Redis;

namespace Muster.IntegrationTests.LocalServers;

public sealed class LocalRedisTests : LocalServerContract
{
    [Fact]
    public async Task It_never_evicts_and_keeps_nothing_on_disk()
    {
        await using var server = await StartAsync(Options);
        await using (var redis = await ConnectionMultiplexer.ConnectAsync($"{server.ConnectionString},allowAdmin=true"))
        {
            Assert.Equal("noeviction", (await redis.GetServers()[0].ConfigGetAsync("maxmemory-policy"))[0].Value);
            await redis.GetDatabase().StringSetAsync("key", "value");
        }

        await server.RestartAsync();

        await using var restarted = await ConnectionMultiplexer.ConnectAsync(server.ConnectionString);
        Assert.False(await restarted.GetDatabase().KeyExistsAsync("key"));
    }

    protected override async Task<LocalServer> StartAsync(LocalServerOptions options) => await LocalRedis.StartAsync(options);

    protected override string PasswordOf(LocalServer server) => ((LocalRedis)server).Password;

    protected override async Task<bool> AnswersAsync(string connectionString)
    {
        try
        {
            await using var redis = await ConnectionMultiplexer.ConnectAsync($"{connectionString},connectRetry=1");
            await redis.GetDatabase().PingAsync();
            return true;
        }
        catch (RedisConnectionException)
        {
            return false;
        }
    }
}
