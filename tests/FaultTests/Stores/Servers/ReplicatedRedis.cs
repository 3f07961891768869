using Muster.FaultHarness;
using Muster.FaultHarness.Parts;

namespace Muster.FaultTests.Stores.Servers;

/// <summary>The members of infra/compose/redis-sentinel.yml: a primary, two replicas and three Redis Sentinels.</summary>
public sealed class ReplicatedRedis : IStore
{
    private const string Name = "muster";

    private ReplicatedRedis(string folder, Journal journal)
    {
        Primary = new("redis-1", "primary", firstPrimary: null, folder, journal);
        Servers = [Primary, Member("redis-2", "replica"), Member("redis-3", "replica")];
        Sentinels = [.. Enumerable.Range(1, 3).Select(number => Member($"redis-sentinel-{number}", "sentinel"))];

        RedisMember Member(string name, string role) => new(name, role, Primary, folder, journal);
    }

    /// <summary>As the Sentinels last told the test.</summary>
    public RedisMember Primary { get; private set; }

    public IReadOnlyList<RedisMember> Servers { get; }

    public IReadOnlyList<RedisMember> Sentinels { get; }

    public string ConnectionString =>
        $"{string.Join(',', Sentinels.Select(sentinel => sentinel.Address))},serviceName={Name},password={Primary.Password}";

    public string DirectConnectionString => Primary.ConnectionString;

    public IReadOnlyList<Part> Parts => [.. Servers, .. Sentinels];

    public static async Task<IStore> StartAsync(string folder, Journal journal)
    {
        var redis = new ReplicatedRedis(folder, journal);
        try
        {
            foreach (var server in redis.Servers) await server.HealAsync();

            // Otherwise the Sentinels would learn of the replicas only at their second look, ten seconds later.
            await redis.ReplicatingAsync();
            foreach (var sentinel in redis.Sentinels) await sentinel.HealAsync();
            return redis;
        }
        catch
        {
            await redis.DisposeAsync();
            throw;
        }
    }

    /// <summary>Waits until the group could fail over: every member is in its role, and the Sentinels know all.</summary>
    public Task SettledAsync() => Wait.UntilAsync(
        async () =>
        {
            Primary = await AskAsync(Sentinels[0]);
            var expected = $"name={Name},status=ok,address={Primary.Address},slaves=2,sentinels=3";
            var views = await Task.WhenAll(Sentinels.Select(sentinel => sentinel.InfoAsync("master0")));
            return views.All(view => view == expected) && await IsReplicatingAsync();
        },
        "a settled Redis group");

    /// <summary>From now on the replicas get none of the primary's writes, until it restarts or is told to let them.</summary>
    public async Task CutReplicationAsync()
    {
        await Primary.RunAsync("ACL", "SETUSER", "default", "-psync", "-sync");
        await Primary.RunAsync("CLIENT", "KILL", "TYPE", "replica");
    }

    public async Task FailedOverAsync()
    {
        var witness = Sentinels.First(sentinel => sentinel is { ProcessId: not null, IsFrozen: false });
        Primary = await Wait.ForAsync(() => AskAsync(witness), named => named != Primary);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var part in Parts) await part.DisposeAsync();
    }

    private Task ReplicatingAsync() => Wait.UntilAsync(IsReplicatingAsync);

    private async Task<bool> IsReplicatingAsync()
    {
        var links = await Task.WhenAll(Servers.Except([Primary]).Select(replica => replica.InfoAsync("master_link_status")));
        return links.All(link => link == "up") && await Primary.InfoAsync("connected_slaves") == "2";
    }

    private async Task<RedisMember> AskAsync(RedisMember sentinel)
    {
        var address = (await sentinel.RunAsync("SENTINEL", "get-master-addr-by-name", Name)).Replace('\n', ':');
        return Servers.Single(server => server.Address == address);
    }
}
