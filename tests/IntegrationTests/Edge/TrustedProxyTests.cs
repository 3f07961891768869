using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;

namespace Muster.IntegrationTests.Edge;

/// <summary>The test is the proxy, at 127.0.0.1. The other addresses are only ever text in a header.</summary>
public sealed class TrustedProxyTests(TestServers servers)
{
    [Theory]
    [InlineData("", false)]
    [InlineData("192.0.2.0/24, ::1", false)]
    [InlineData("192.0.2.7, 127.0.0.0/8", true)]
    public async Task Forwarded_addresses_and_schemes_count_only_from_a_listed_proxy(string proxies, bool believed)
    {
        var org = await servers.NewOrganisationAsync();
        await using var edge = await HostedService.StartAsync(Muster.Edge.Program.Build, org.Plane.SettingsWith(new()
        {
            ["ConnectionStrings:Redis"] = await servers.NewRedisAsync(),
            ["Edge:TrustedProxies"] = proxies,
            ["RateLimits:ConnectionsPerAddressPerMinute"] = "1",
        }));
        var admin = org.Admin with { Server = edge.Url };

        var invite = await admin.PostAsync(
            "/api/join-tokens", new { }, ("X-Forwarded-Proto", "https"), ("X-Forwarded-Host", "muster.example"));
        Assert.Contains(
            believed ? "https://muster.example " : $"http://{edge.Url.Authority} ", invite.As<CreatedJoinToken>().Command);

        Assert.Equal(401, await StatusForAsync("198.51.100.1"));
        Assert.Equal(believed ? 401 : 429, await StatusForAsync("198.51.100.2"));

        // The first caller again: with an address of its own choosing put in front, and then through a second listed proxy.
        Assert.Equal(429, await StatusForAsync("198.51.100.3, 198.51.100.1"));
        Assert.Equal(429, await StatusForAsync("198.51.100.1, 192.0.2.7"));

        async Task<int> StatusForAsync(string chain) =>
            (await admin.PostAsync("/nodes/token", null, ("X-Forwarded-For", chain))).Status;
    }
}
