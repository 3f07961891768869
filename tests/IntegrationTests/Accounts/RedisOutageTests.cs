using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.LocalServers.Redis;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Accounts;

public sealed class RedisOutageTests(TestServers servers)
{
    [Fact]
    public async Task While_redis_is_down_what_needs_it_gets_503_and_afterwards_every_replica_recovers_unaided()
    {
        using var folder = new ScratchFolder();
        await using var redis = await LocalRedis.StartAsync(new LocalServerOptions(folder.Path));
        var org = await servers.NewOrganisationAsync();
        var settings =
            new Dictionary<string, string?> { ["ConnectionStrings:Redis"] = $"{redis.ConnectionString},connectRetry=1" };
        await using var running = await Replica.StartAsync(org.Plane, settings);
        var person = await Person.JoinAsync(org) with { Server = running.Url };
        var login = await person.SignInAsync();
        (await running.As(org.Admin).PutAsync("/api/agents/a")).As<object>();

        await redis.StopAsync();
        await using var late = await Replica.StartAsync(org.Plane, settings);

        foreach (var replica in new[] { running, late })
        {
            foreach (var call in Calls(replica))
            {
                var answer = await call();
                Assert.StartsWith("Redis is unavailable", answer.AssertProblem(503, "unavailable").Detail);
                Assert.NotNull(answer.Headers.RetryAfter);
            }

            await Eventually.ReadAsync(() => replica.As(login).GetAsync("/api/me"), answer => answer.Status == 503);

            // An API key is judged by the record alone.
            Assert.Equal(200, (await replica.As(org.Admin).GetAsync("/api/users")).Status);
        }

        await redis.RestartAsync();

        foreach (var call in Calls(running).Concat(Calls(late))) await Eventually.ReadAsync(call, answer => answer.Status < 300);
        await using var observer = await ConnectionMultiplexer.ConnectAsync(redis.ConnectionString);
        foreach (var channel in new[] { "session:invalidate", "policy:cache:invalidate" })
        {
            await Eventually.ReadAsync(
                () => observer.GetDatabase().ExecuteAsync("PUBSUB", "NUMSUB", channel), listeners => (int)listeners[1] == 2);
        }

        Func<Task<Answer>>[] Calls(Replica replica) =>
        [
            () => (person with { Server = replica.Url }).TryAsync(Person.Password),
            () => replica.As(org.Admin).PostAsync("/api/auth/logout", new LogoutRequest(Everywhere: true)),
            () => replica.As(org.Admin).PostAsync("/api/agents/a/send", new { to = "a", type = "note" }),
            () => replica.As(org.Admin).GetAsync("/api/agents/a/messages?waitMs=1"),
            () => replica.As(org.Admin).PutAsync("/api/agents/a/context/k", new { value = 1 }),
            () => replica.As(org.Admin).GetAsync("/api/agents/a/context"),
        ];
    }
}
