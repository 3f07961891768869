using Muster.Coordination;
using Muster.Coordination.Leases;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Nodes;

public sealed record RetiredNode(Guid Id, Guid? OrganisationId);

/// <param name="Silent">Those to ping, which may be fewer than <paramref name="SilentCount"/>.</param>
public sealed record Sweep(
    IReadOnlyList<Guid> Silent, IReadOnlyList<RetiredNode> Retired, TimeSpan LongestSilence, int SilentCount, bool MayHaveMore);

public sealed class SweepScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("sweep.lua");

    /// <param name="deadAfter">Null to retire nobody.</param>
    public async Task<Sweep> RunAsync(Lease lease, TimeSpan pingAfter, TimeSpan? deadAfter)
    {
        RedisValue[] args = [lease.Token, (long)pingAfter.TotalMilliseconds, $"{(long?)deadAfter?.TotalMilliseconds}"];
        var reply = await Script.RunAsync(redis, [lease.Key], args);
        return new(
            [.. reply[0].Items().Select(SchedulerLua.Id)],
            [.. reply[1].Items().Chunk(2).Select(pair => new RetiredNode(pair[0].Id(), pair[1].OptionalId()))],
            TimeSpan.FromMilliseconds((long)reply[2]),
            (int)reply[3],
            (bool)reply[4]);
    }
}
