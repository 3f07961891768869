using StackExchange.Redis;

namespace Muster.Jobs.Scheduling;

/// <summary>Where the scripts publish their hints.</summary>
public static class WakeChannels
{
    /// <summary>There may be both a free slot and a chunk for it.</summary>
    public static readonly RedisChannel Dispatch = RedisChannel.Literal("muster:wake:dispatch");

    /// <summary>A job has all its results, or has failed.</summary>
    public static readonly RedisChannel Collect = RedisChannel.Literal("muster:wake:collect");

    /// <summary>The job whose id is the message has ended, and PostgreSQL says how.</summary>
    public static readonly RedisChannel Ended = RedisChannel.Literal("muster:wake:ended");
}
