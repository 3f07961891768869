using Muster.Contracts.Jobs;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Jobs;

public sealed class FailedEndingTests(TestServers servers)
{
    [Fact]
    public async Task A_job_whose_ending_cannot_be_written_holds_up_no_other_and_ends_once_it_can()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        plane.Logs.Expect("the test refuses");
        const string RefuseSeed13 = """
            CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'the test refuses'; END $$;
            CREATE TRIGGER refuse BEFORE UPDATE OF finished_at ON muster.jobs
              FOR EACH ROW WHEN (NEW.seed = 13) EXECUTE FUNCTION refuse();
            """;
        await plane.Postgres.ExecuteAsync(RefuseSeed13, null, default);
        var org = await plane.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync();
        Task<JobView> SubmitAsync(int seed) => org.Admin.SubmitAsync(new { workload = "combat", iterations = 4, seed });

        var stuck = await SubmitAsync(13);
        await Eventually.TrueAsync(() => plane.Logs.Has("the test refuses"));
        Assert.Equal(JobStatus.Completed, (await org.Admin.FinishedAsync((await SubmitAsync(14)).Id)).Status);
        Assert.Equal(JobStatus.Running, (await org.Admin.JobAsync(stuck.Id)).Status);

        await plane.Postgres.ExecuteAsync("DROP FUNCTION refuse CASCADE", null, default);
        Assert.Equal(4, (await org.Admin.FinishedAsync(stuck.Id)).Result!.TotalIterations);
    }
}
