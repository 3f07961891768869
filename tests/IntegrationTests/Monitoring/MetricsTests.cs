using Muster.Coordination.Leases;
using Muster.IntegrationTests.Stack;
using Muster.Leader.Election;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Monitoring;

public sealed class MetricsTests(TestServers servers)
{
    [Fact]
    public async Task Counters_start_at_zero_and_each_service_shows_its_own_work()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        var before = await Scrape.OfAsync(plane.UrlOf("Sentinel"));
        Assert.All(
            ["sentinel_redis_errors_total", "sentinel_chunk_completions_total", "muster_pushes_lost_total"],
            counter => Assert.Equal([0], before.Values(counter)));

        var org = await plane.NewOrganisationAsync();
        await using var node = await org.NewPuppetAsync();
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 1, chunkSize = 1 });
        var chunk = await node.NextChunkAsync();
        await UntilAsync(
            plane, "Leader", leader => leader.Values("muster_jobs_open") is [1] && leader.Values("muster_nodes_online") is [1]);

        await node.PublishAsync(PuppetNode.Report(chunk));
        await UntilAsync(plane, "Leader", leader =>
            leader.Values("muster_jobs_open") is [0] && leader.Values("job_completion_time_seconds_count") is [1]);
        await UntilAsync(
            plane, "Portal", portal => portal.Values("http_server_request_duration_seconds_count", "/api/jobs") is [1]);
        var sentinel =
            await UntilAsync(plane, "Sentinel", sentinel => sentinel.Values("sentinel_chunk_completions_total") is [1]);
        Assert.Empty(sentinel.Values("http_server_request_duration_seconds_count", "/api/jobs"));
    }

    [Fact]
    public async Task A_leader_that_has_lost_its_lease_stops_speaking_for_the_fleet()
    {
        string[] figures = ["node_heartbeat_age_max_seconds", "muster_nodes_online", "muster_jobs_open"];
        await using var plane = await ControlPlane.StartAsync(servers);
        await UntilAsync(plane, "Leader", leader => leader.Values("muster_leader") is [1] && figures.All(leader.Names.Contains));

        await plane.Redis.StringSetAsync(new Lease(Candidate.LeaseName, "", 0).Key, "another replica's token");

        await UntilAsync(plane, "Leader", former => former.Values("muster_leader") is [0] && !figures.Any(former.Names.Contains));
    }

    [Fact]
    public async Task Status_names_a_missing_orchestrator_and_silent_nodes_are_still_retired()
    {
        await using var plane =
            await ControlPlane.StartAsync(servers, new() { ["Nodes:PingAfter"] = "00:00:01", ["Nodes:DeadAfter"] = "00:00:02" });
        await using var node = await (await plane.NewOrganisationAsync()).NewPuppetAsync();

        await plane.StopServiceAsync("Orchestrator");

        var anyone = new ApiUser(plane.Url);
        await Eventually.ReadAsync(
            () => anyone.GetAsync("/status"),
            status => status.Status == 503 && status.Json["problems"]?.ToJsonString() == """["orchestrator is unavailable"]""");
        await Eventually.TrueAsync(() => plane.Logs.Has("is offline after"));
    }

    private static Task<Scrape> UntilAsync(ControlPlane plane, string service, Func<Scrape, bool> condition) =>
        Eventually.ReadAsync(() => Scrape.OfAsync(plane.UrlOf(service)), condition);
}
