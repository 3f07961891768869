using Muster.Hosting.Security;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Security;

public sealed class InternalRouteTests(TestServers servers)
{
    [Theory]
    [InlineData("Sentinel", "POST", "/proxy/connect", "X-Centrifugo-Proxy-Secret")]
    [InlineData("Sentinel", "POST", "/proxy/refresh", "X-Centrifugo-Proxy-Secret")]
    [InlineData("Sentinel", "POST", "/proxy/subscribe", "X-Centrifugo-Proxy-Secret")]
    [InlineData("Sentinel", "POST", "/proxy/publish", "X-Centrifugo-Proxy-Secret")]
    [InlineData("Sentinel", "POST", "/proxy/rpc", "X-Centrifugo-Proxy-Secret")]
    [InlineData("Orchestrator", "GET", "/internal/caller", InternalSecret.Header)]
    [InlineData("Orchestrator", "GET", "/internal/credentials/00000000-0000-4000-8000-000000000002/caller", InternalSecret.Header)]
    [InlineData("Orchestrator", "POST", "/internal/organisations", InternalSecret.Header)]
    public async Task An_internal_route_needs_its_secret(string service, string method, string path, string header)
    {
        var caller = new ApiUser((await servers.SharedAsync()).UrlOf(service), ControlPlane.AdminKey);

        (await caller.SendAsync(new(method), path)).AssertProblem(401, "unauthorized");
        (await caller.SendAsync(new(method), path, null, (header, BeaconProcess.ApiKey))).AssertProblem(401, "unauthorized");
    }

    [Theory]
    [InlineData("POST", "/proxy/rpc")]
    [InlineData("POST", "/proxy/connect")]
    [InlineData("POST", "/internal/organisations")]
    [InlineData("POST", "/api/publish")]
    [InlineData("POST", "/api/batch")]
    [InlineData("GET", "/health")]
    [InlineData("GET", "/metrics")]
    [InlineData("GET", "/connection/websocket/../../metrics")]
    [InlineData("GET", "/api/jobs/../../metrics")]
    [InlineData("GET", "/api/jobs/%2e%2e/%2e%2e/metrics")]
    [InlineData("GET", "/api/jobs/%252e%252e/%252e%252e/metrics")]
    [InlineData("GET", "/api/jobs/..%2f..%2fmetrics")]
    [InlineData("GET", "/api/jobs/..%5c..%5cmetrics")]
    public async Task The_edge_routes_nothing_internal_even_for_a_caller_with_every_secret(string method, string path)
    {
        var caller = new ApiUser((await servers.SharedAsync()).Url, ControlPlane.AdminKey);

        var answer = await caller.SendAsync(
            new(method),
            path,
            method == "POST" ? "{}" : null,
            ("X-Centrifugo-Proxy-Secret", BeaconProcess.ProxySecret),
            ("X-API-Key", BeaconProcess.ApiKey),
            (InternalSecret.Header, ControlPlane.Secret));

        answer.AssertProblem(404, "not_found");
    }

    [Theory]
    [InlineData("Sentinel")]
    [InlineData("Tokens")]
    [InlineData("Leader")]
    [InlineData("Portal")]
    [InlineData("Gateway")]
    [InlineData("Orchestrator")]
    public async Task Each_service_has_health_and_metrics_on_its_own_port(string service)
    {
        var anyone = new ApiUser((await servers.SharedAsync()).UrlOf(service));

        Assert.Equal("200 ok", (await anyone.GetAsync("/health")).ToString());
        Assert.Contains("# TYPE dotnet_", (await anyone.GetAsync("/metrics")).Text, StringComparison.Ordinal);
    }
}
