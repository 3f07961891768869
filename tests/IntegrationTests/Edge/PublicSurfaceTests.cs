using System.Text.RegularExpressions;
using Muster.Contracts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Edge;

public sealed partial class PublicSurfaceTests(TestServers servers)
{
    [Fact]
    public async Task Every_route_in_the_api_document_is_reachable_and_all_but_status_and_signing_in_need_credentials()
    {
        var anyone = new ApiUser((await servers.SharedAsync()).Url);
        var answer = await anyone.GetAsync("/openapi/v1.json");
        var document = answer.Json;
        var routes = document["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(op => (Method: op.Key, Path: path.Key, Operation: op.Value!)))
            .ToList();

        Assert.Superset(
            new HashSet<string>
            {
                "post /api/jobs",
                "delete /api/nodes/{id}",
                "post /nodes/register",
                "get /config/{hash}",
                "post /api/users",
                "get /status",
            },
            routes.Select(route => $"{route.Method} {route.Path}").ToHashSet());
        string[] open =
            ["/status", "/api/auth/login", "/api/auth/exchange", "/api/auth/accept", "/api/auth/link", "/api/auth/state"];
        foreach (var (method, path, operation) in routes.Where(route => !open.Contains(route.Path)))
        {
            var url = Parameter().Replace(path, found => found.Value == "{part}" ? "0" : $"{Guid.NewGuid()}");
            Assert.Equal(401, (await anyone.SendAsync(new(method.ToUpperInvariant()), url)).Status);
            var scheme = Assert.Single(Assert.Single(operation["security"]!.AsArray())!.AsObject()).Key;
            Assert.NotNull(document["components"]!["securitySchemes"]![scheme]);
        }

        Assert.All(
            SchemaReference().Matches(answer.Text),
            found => Assert.NotNull(document["components"]!["schemas"]![found.Groups[1].Value]));
        Assert.Equal(
            """["workload","iterations"]""",
            document["components"]!["schemas"]!["SubmitJobRequest"]!["required"]!.ToJsonString());
    }

    [Fact]
    public async Task Status_counts_the_fleet_and_names_a_part_that_is_missing()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        var (org, anyone) = (await plane.NewOrganisationAsync(), new ApiUser(plane.Url));
        await using var node = await org.NewPuppetAsync();
        await org.Admin.SubmitAsync(new { workload = "test", iterations = 2, chunkSize = 1 });
        await node.PublishAsync(PuppetNode.Report(await node.NextChunkAsync()));

        var status = (await anyone.GetAsync("/status")).As<SystemStatus>();
        Assert.Equal(
            ("healthy", "connected", "connected", "connected"),
            (status.Status, status.Redis, status.Centrifugo, status.Postgres));
        Assert.Equal(new FleetMetrics(ActiveNodes: 1, ActiveJobs: 1, ChunksPerMinute: 1), status.Metrics);

        await plane.Beacon.KillAsync();
        await plane.StopServiceAsync("Leader");
        var degraded = await Eventually.ReadAsync(
            () => anyone.GetAsync("/status"), answer => answer.Json["problems"]!.AsArray().Count == 2);
        Assert.Equal(
            (503, "degraded", "disconnected"),
            (degraded.Status, (string?)degraded.Json["status"], (string?)degraded.Json["centrifugo"]));
        Assert.Equal("""["centrifugo is unavailable","no leader is running"]""", degraded.Json["problems"]!.ToJsonString());

        await plane.StopServiceAsync("Portal");
        var away = await anyone.GetAsync("/status");
        Assert.StartsWith("Portal is unavailable", away.AssertProblem(503, "unavailable").Detail, StringComparison.Ordinal);
        Assert.NotNull(away.Headers.RetryAfter);
    }

    [GeneratedRegex(@"\{\w+\}")]
    private static partial Regex Parameter();

    [GeneratedRegex(@"#/components/schemas/(\w+)")]
    private static partial Regex SchemaReference();
}
