using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Context;
using Muster.Orchestrator.Logins.Sessions;
using Muster.Orchestrator.Messages;
using Muster.Orchestrator.Policies;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Accounts;

public sealed class ProviderSettingsTests(TestServers servers)
{
    [Fact]
    public async Task Each_feature_has_its_own_provider_and_server_and_redis_is_the_default()
    {
        var (org, ownRedis) = (await servers.NewOrganisationAsync(), await servers.NewRedisAsync());
        await using var replica = await Replica.StartAsync(org.Plane, new()
        {
            ["SESSION_STORE_REDIS_URL"] = ownRedis,
            ["SESSION_STORE_REDIS_KEY_PREFIX"] = "logins",
            ["MESSAGE_BUS_PROVIDER"] = " Memory ",
            ["SHARED_CONTEXT_PROVIDER"] = "redis",
        });

        var user = await (await Person.JoinAsync(org) with { Server = replica.Url }).SignInAsync();

        await using var redis = await ConnectionMultiplexer.ConnectAsync(ownRedis);
        Assert.True(await redis.GetDatabase().KeyExistsAsync($"logins:{LoginSession.IdOf(user.Key!)}"));
        Assert.IsType<MemoryMailboxes>(replica.Get<IMailboxes>());
        Assert.IsType<RedisContextStore>(replica.Get<IContextStore>());
        Assert.IsType<RedisPolicyCache>(replica.Get<IPolicyCache>());
    }

    [Theory]
    [InlineData("SESSION_STORE_PROVIDER", "disk")]
    [InlineData("MESSAGE_BUS_PROVIDER", "redis")]
    [InlineData("SHARED_CONTEXT_REDIS_URL", "http://a b")]
    [InlineData("Oidc:Issuer", "https://issuer.example.test")]
    public async Task A_setting_that_cannot_work_stops_the_start_and_is_named(string setting, string value)
    {
        var plane = await servers.SharedAsync();

        var refusal = await Assert.ThrowsAnyAsync<Exception>(
            () => Replica.StartAsync(plane, new() { ["ConnectionStrings:Redis"] = "", [setting] = value }));

        Assert.Contains(setting.Replace(":", "__"), Muster.Hosting.StartupFailure.Explain(refusal));
    }
}
