using Muster.Contracts.Jobs;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.FaultTests.Stores.Servers;

namespace Muster.FaultTests.Stores;

[Collection<SingleServers>]
public sealed class PostgresFaultTests(SingleServerCluster fixture)
{
    private readonly Cluster cluster = fixture.Cluster;
    private readonly LocalStore postgres = ((RelayedPostgres)fixture.Cluster.Postgres).Server;
    private readonly TcpRelay relay = ((RelayedPostgres)fixture.Cluster.Postgres).Relay;

    [Fact]
    public Task A_submit_while_PostgreSQL_is_down_gets_503_and_its_retry_makes_one_job() => cluster.SurviveAsync(async fleet =>
    {
        await fleet.StartLongJobAsync();
        var (late, before) = (await fleet.PlanUngatedAsync(), await cluster.CountJobsAsync());

        await postgres.Server.StopAsync();
        (await fleet.SubmitOnceAsync(late)).AssertUnavailable();
        await postgres.HealAsync();
        await late.SubmitAsync();

        Assert.Equal(before + 1, await cluster.CountJobsAsync());
    });

    [Fact]
    public Task A_submit_whose_commit_is_unanswered_gets_503_and_its_retry_finds_the_job() => cluster.SurviveAsync(async fleet =>
    {
        await fleet.StartLongJobAsync();
        var (late, before) = (await fleet.PlanUngatedAsync(), await cluster.CountJobsAsync());

        var lost = relay.LoseAnswerToAsync("muster.create_job");
        (await fleet.SubmitOnceAsync(late)).AssertUnavailable();
        await lost.WaitAsync(Wait.Patience);
        await Wait.ForAsync(cluster.CountJobsAsync, count => count == before + 1);
        await late.SubmitAsync();

        Assert.Equal(before + 1, await cluster.CountJobsAsync());
    });

    [Fact]
    public Task A_job_that_completes_while_PostgreSQL_is_down_ends_when_it_is_back() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartJobAsync();
        job.Gate.OpenFor(Enumerable.Range(0, job.Spec.Chunks - 1));
        await cluster.SavedAsync(job, job.Spec.Chunks - 1);
        var (leader, said) = (cluster.Leader, cluster.Leader.Output.Length);

        await postgres.KillAsync();
        job.Gate.Open();
        await Wait.UntilAsync(() => leader.Output[said..].Contains("ResultCollector is waiting for PostgreSQL"));
        Assert.False(cluster.HasAnnounced(job));
        await postgres.HealAsync();

        await Wait.UntilAsync(() => cluster.HasAnnounced(job));
    });

    [Fact]
    public Task A_job_whose_final_commit_is_unanswered_ends_once() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartLongJobAsync();

        var lost = relay.LoseAnswerToAsync("finished_at = now()");
        await job.FinishAsync();
        await lost.WaitAsync(Wait.Patience);

        await Wait.UntilAsync(() => cluster.HasAnnounced(job));
    });

    [Fact]
    public Task Nodes_work_on_while_PostgreSQL_is_killed() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartLongJobAsync();

        await postgres.KillAsync();
        await Task.WhenAll(job.ComputeAsync(6), StoreScenarios.LongOutageAsync());
        await postgres.HealAsync();

        await job.AssertLostNoWorkAsync();
    });

    [Fact]
    public Task Nodes_work_on_while_PostgreSQL_is_frozen_and_a_submit_gets_503() => cluster.SurviveAsync(async fleet =>
    {
        var job = await fleet.StartLongJobAsync();
        var (late, before) = (await fleet.PlanUngatedAsync(), await cluster.CountJobsAsync());

        await postgres.FreezeAsync();
        var outage = StoreScenarios.LongOutageAsync();
        (await fleet.SubmitOnceAsync(late)).AssertUnavailable();
        await Task.WhenAll(job.ComputeAsync(6), outage);
        postgres.Thaw();
        await late.SubmitAsync();

        Assert.Equal(before + 1, await cluster.CountJobsAsync());
        await job.AssertLostNoWorkAsync();
    });

    [Fact]
    public Task The_first_request_after_PostgreSQL_restarts_succeeds() => cluster.SurviveAsync(async fleet =>
    {
        await fleet.StartLongJobAsync();
        var late = await fleet.PlanUngatedAsync();

        await postgres.RestartAsync();

        Assert.Equal(JobStatus.Queued, (await fleet.SubmitOnceAsync(late)).As<JobView>().Status);
        await late.SubmitAsync();
    });
}
