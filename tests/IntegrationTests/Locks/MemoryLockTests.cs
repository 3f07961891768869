using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Locks;
using Npgsql;

namespace Muster.IntegrationTests.Locks;

/// <summary>The contract, and what does not depend on the provider.</summary>
public sealed class MemoryLockTests(MemoryReplicas replicas) : LockContract(replicas), IClassFixture<MemoryReplicas>
{
    [Theory]
    [InlineData("a%20b", "{}", "name")]
    [InlineData("a%20b/renew", """{"token": "t"}""", "name")]
    [InlineData("a*/release", """{"token": "t"}""", "name")]
    [InlineData("a", """{"ttlMs": 99}""", "ttlMs")]
    [InlineData("a", """{"ttlMs": 600001}""", "ttlMs")]
    [InlineData("a/renew", """{"token": "t", "ttlMs": 0}""", "ttlMs")]
    [InlineData("a", """{"waitMs": 60001}""", "waitMs")]
    [InlineData("a", """{"ttl": 1000}""", "ttl")]
    public async Task A_request_past_a_limit_is_refused_by_its_field(string path, string body, string field) =>
        (await One.PostAsync($"/api/locks/{path}", body)).AssertProblem(400, ProblemCodes.InvalidRequest, field);

    [Fact]
    public async Task Taking_and_releasing_are_audited_and_counted_and_the_token_is_in_neither()
    {
        await using var replica = await Replicas.StartReplicaAsync();
        var user = One with { Server = replica.Url };
        var held = await user.HoldAsync("deploy");
        await user.AcquireAsync("deploy");
        await user.ReleaseAsync(held);
        await user.RenewAsync(held);

        var audit = (await user.GetAsync("/api/audit")).As<Page<AuditEntry>>().Items;
        Assert.Equal(
            [("lock.released", "deploy", One.Id), ("lock.acquired", $"deploy with fence {held.Fence}", One.Id)],
            audit.Where(entry => entry.Action.StartsWith("lock", StringComparison.Ordinal))
                .Select(entry => (entry.Action, entry.Subject, entry.ActorId)));
        var metrics = await Scrape.OfAsync(replica.Url);
        Assert.Equal([1], metrics.Values("muster_lock_acquisition_time_seconds_count", "free"));
        Assert.Equal([1], metrics.Values("muster_lock_acquisition_time_seconds_count", "refused"));
        Assert.Equal([1], metrics.Values("muster_lock_losses_total"));
    }

    [Fact]
    public async Task A_lock_that_could_not_be_audited_is_not_left_held()
    {
        await using var postgres = NpgsqlDataSource.Create(Replicas.Settings["ConnectionStrings:Postgres"]!);
        await ExecuteAsync("""
            CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
            CREATE TRIGGER fail BEFORE INSERT ON muster.audit_log FOR EACH ROW EXECUTE FUNCTION full_disk()
            """);
        var answer = await One.AcquireAsync("deploy");
        await ExecuteAsync("DROP FUNCTION full_disk CASCADE");

        AssertUnavailable(answer);
        await One.HoldAsync("deploy");

        async Task ExecuteAsync(string sql)
        {
            await using var command = postgres.CreateCommand(sql);
            await command.ExecuteNonQueryAsync(TestContext.Current.CancellationToken);
        }
    }

    [Fact]
    public async Task Only_so_many_may_wait_and_a_replica_that_stops_sends_them_elsewhere()
    {
        await using var replica = await Replicas.StartReplicaAsync();
        var user = One with { Server = replica.Url };
        await user.HoldAsync("deploy");
        var waiters = Enumerable.Range(0, LockService.MaxWaitingPerUser + 1)
            .Select(_ => user.AcquireAsync("deploy", waitMs: 60_000))
            .ToList();

        var turnedAway = await Task.WhenAny(waiters);
        await replica.DisposeAsync();

        (await turnedAway).AssertProblem(429, ProblemCodes.LimitReached);
        Assert.All(await Task.WhenAll(waiters.Except([turnedAway])), AssertUnavailable);
    }

    [Theory]
    [InlineData("zookeeper", null, "single, redlock or memory")]
    [InlineData("redlock", null, "three or more different servers")]
    [InlineData("redlock", "127.0.0.1:1 127.0.0.1:2", "three or more different servers")]
    [InlineData("redlock", "127.0.0.1:1,127.0.0.1:2,127.0.0.1:3", "separated by spaces")]
    [InlineData("redlock", "redis://127.0.0.1:1/0 redis://127.0.0.1:1/1 127.0.0.1:2", "three or more different servers")]
    [InlineData(null, "127.0.0.1:1 127.0.0.1:2 127.0.0.1:3", "set LOCK_SERVICE_PROVIDER to redlock")]
    public async Task A_bad_setting_stops_the_start(string? provider, string? urls, string cause) => Assert.Contains(
        cause,
        await HostedService.RefusalAsync(
            Muster.Orchestrator.Program.Build,
            new(Replicas.Settings) { ["LOCK_SERVICE_PROVIDER"] = provider, ["LOCK_SERVICE_REDIS_URLS"] = urls }));
}
