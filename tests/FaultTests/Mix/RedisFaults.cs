using Muster.FaultHarness;
using StackExchange.Redis;

namespace Muster.FaultTests.Mix;

/// <summary>Redis's share of the random mix. That cluster's Redis keeps nothing on disk, so a kill empties it.</summary>
internal static class RedisFaults
{
    /// <summary>Long enough for the Leader to save some results.</summary>
    private static readonly TimeSpan Spell = TimeSpan.FromSeconds(1.5);

    public static IReadOnlyList<Fault> All { get; } =
    [
        Fault.Kill("redis"),
        Fault.Freeze("redis"),
        IfItAnswers("FLUSHALL", (_, redis) => redis.ExecuteAsync("FLUSHALL")),
        IfItAnswers("SCRIPT FLUSH", (_, redis) => redis.ExecuteAsync("SCRIPT", "FLUSH")),
        IfItAnswers("redis is full for a spell", (_, redis) => FillAsync(redis)),
        IfItAnswers("redis goes back a spell", RewindAsync),
    ];

    private static async Task FillAsync(IDatabase redis)
    {
        await redis.ExecuteAsync("CONFIG", "SET", "maxmemory", "1");
        await Task.Delay(Spell);
        await redis.ExecuteAsync("CONFIG", "SET", "maxmemory", "0");
    }

    private static async Task RewindAsync(Cluster cluster, IDatabase redis)
    {
        var folder = (await redis.ExecuteAsync("CONFIG", "GET", "dir"))[1].ToString();
        await redis.ExecuteAsync("SAVE");
        await Task.Delay(Spell);
        await cluster.Named("redis").RestartAsync();
        File.Delete(Path.Combine(folder, "dump.rdb"));
    }

    private static Fault IfItAnswers(string name, Func<Cluster, IDatabase, Task> harm) => new(name, async cluster =>
    {
        if (cluster.Named("redis") is not { ProcessId: not null, IsFrozen: false }) return;
        await using var connection = await cluster.ConnectToRedisAsync();
        await harm(cluster, connection.GetDatabase());
    });
}
