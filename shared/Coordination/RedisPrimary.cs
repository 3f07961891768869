using System.Net;

namespace Muster.Coordination;

/// <summary>A Redis Sentinel's word on which server is the primary. Each failover raises the epoch.</summary>
internal sealed record RedisPrimary(EndPoint Server, long Epoch)
{
    /// <summary>
    /// The newest word wins. An older one than <paramref name="current"/> is from a Sentinel that missed a failover, unless most
    /// Sentinels give it: then they have been set up afresh, and count from zero again.
    /// </summary>
    /// <param name="answers">One for each Sentinel; null for one that does not answer.</param>
    public static RedisPrimary? Choose(RedisPrimary? current, IReadOnlyList<RedisPrimary?> answers)
    {
        var newest = answers.OfType<RedisPrimary>().MaxBy(answer => answer.Epoch);
        if (newest is null || answers.Contains(current) && current?.Epoch == newest.Epoch) return current;
        var isMajority = 2 * answers.Count(answer => answer == newest) > answers.Count;
        return current is null || newest.Epoch > current.Epoch || isMajority ? newest : current;
    }
}
