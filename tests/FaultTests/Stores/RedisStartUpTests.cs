using System.Text.RegularExpressions;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.FaultTests.Stores.Servers;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.FaultTests.Stores;

/// <summary>One more Portal, with the cluster's settings but a Redis of its own.</summary>
[Collection<HighAvailability>]
public sealed partial class RedisStartUpTests : IAsyncDisposable
{
    private const string Warning = "maxmemory-policy is allkeys-lru";

    private readonly ScratchFolder folder = new();
    private readonly RedisMember redis;
    private readonly Service portal;

    public RedisStartUpTests(HighAvailabilityCluster fixture)
    {
        redis = new("redis", "primary", firstPrimary: null, folder.Path, new());
        portal = new("portal", "Portal", new()) { Settings = new(fixture.Cluster.Portal.Settings) };
        portal.Settings["ASPNETCORE_URLS"] = $"{portal.Url}";
        portal.Settings["ConnectionStrings__Redis"] = redis.ConnectionString;
    }

    public async ValueTask DisposeAsync()
    {
        await portal.DisposeAsync();
        await redis.DisposeAsync();
        folder.Dispose();
    }

    [Fact]
    public async Task A_service_warns_of_an_evicting_policy_even_where_CONFIG_is_forbidden()
    {
        redis.Options = ["--maxmemory-policy", "allkeys-lru"];
        await redis.HealAsync();
        await redis.RunAsync("ACL", "SETUSER", "default", "-config");

        await portal.HealAsync();

        await portal.Process.WaitForLineAsync(Warning);
    }

    [Fact]
    public async Task A_service_warns_when_Redis_comes_back_with_an_evicting_policy()
    {
        await redis.HealAsync();
        await portal.HealAsync();
        Assert.DoesNotContain("maxmemory-policy", portal.Output);

        redis.Options = ["--maxmemory-policy", "allkeys-lru"];
        await redis.RestartAsync();

        await portal.Process.WaitForLineAsync(Warning);
    }

    [Fact]
    public async Task A_service_does_not_start_on_a_Redis_Cluster()
    {
        redis.Options = ["--cluster-enabled", "yes", "--cluster-port", $"{LoopbackPort.FindFree()}"];
        await redis.HealAsync();
        await redis.RunAsync("CLUSTER", "ADDSLOTSRANGE", "0", "16383");

        await AssertRefusesAsync("it is a Redis Cluster");
    }

    [Fact]
    public async Task A_service_does_not_start_on_a_Redis_that_says_it_is_older_than_7()
    {
        await redis.HealAsync();
        using var relay = new TcpRelay(redis.Port) { EditAnswer = answer => MajorVersion().Replace(answer, "6") };
        portal.Settings["ConnectionStrings__Redis"] = $"127.0.0.1:{relay.Port},password={redis.Password}";

        await AssertRefusesAsync("and Muster needs 7.0 or later");
    }

    [GeneratedRegex(@"(?<=redis_version:)\d")]
    private static partial Regex MajorVersion();

    private async Task AssertRefusesAsync(string cause)
    {
        portal.Launch();
        Assert.Equal(1, await portal.Process.WaitForExitAsync(Wait.Patience));
        Assert.StartsWith("Cannot start: Redis cannot be used: ", portal.Process.StandardError);
        Assert.Contains(cause, portal.Process.StandardError);
    }
}
