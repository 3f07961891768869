using Muster.FaultHarness;

namespace Muster.FaultTests;

internal static class Upheaval
{
    /// <summary>Afterwards the control plane knows only what PostgreSQL has. Returns once it is healthy again.</summary>
    public static async Task LoseLeaderAndRedisAsync(this Cluster cluster)
    {
        await cluster.Leader.KillAsync();
        await using (var redis = await cluster.ConnectToRedisAsync()) await redis.GetDatabase().ExecuteAsync("FLUSHALL");
        await cluster.HealAsync();
    }
}
