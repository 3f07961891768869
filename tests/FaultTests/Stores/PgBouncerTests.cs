using Dapper;
using Muster.FaultHarness;
using Muster.FaultTests.Stores.Servers;
using Npgsql;

namespace Muster.FaultTests.Stores;

[Collection<HighAvailability>]
public sealed class PgBouncerTests(HighAvailabilityCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;
    private readonly PooledPostgres pooler = (PooledPostgres)fixture.Cluster.Postgres;

    [Fact]
    public Task A_job_starts_and_ends_behind_PgBouncer_where_LISTEN_hears_nothing() => cluster.SurviveAsync(async fleet =>
    {
        await using var listener = new NpgsqlConnection($"{pooler.ConnectionString};Pooling=false");
        var heard = 0;
        listener.Notification += (_, _) => heard++;
        await listener.OpenAsync();
        await listener.ExecuteAsync("LISTEN job_created");

        var job = await fleet.StartLongJobAsync();
        await job.FinishAsync();

        await listener.ExecuteAsync("SELECT 1");
        Assert.Equal(0, heard);
    });

    [Fact]
    public Task PostgreSQL_is_killed_behind_PgBouncer_and_a_submit_gets_503() => cluster.SurviveAsync(async fleet =>
    {
        var (job, late) = (await fleet.StartLongJobAsync(), await fleet.PlanUngatedAsync());

        await pooler.Server.KillAsync();
        await job.ComputeAsync(6);
        (await fleet.SubmitOnceAsync(late)).AssertUnavailable();
        await pooler.Server.HealAsync();
        await late.SubmitAsync();

        await job.AssertLostNoWorkAsync();
    });
}
