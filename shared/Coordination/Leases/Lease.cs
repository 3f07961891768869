using Muster.Database;
using Npgsql;
using StackExchange.Redis;

namespace Muster.Coordination.Leases;

/// <summary>
/// One term of holding a lease. A holder can freeze and wake after its term, so every write it makes carries proof: scripts check
/// <paramref name="Token"/> against <see cref="Key"/>, and SQL passes <paramref name="Fence"/> to <c>muster.check_fence</c>.
/// </summary>
public sealed record Lease(string Name, string Token, long Fence)
{
    public RedisKey Key => KeyOf(Name);

    /// <summary>True if Redis or PostgreSQL refused a write because the term is over.</summary>
    public static bool IsLost(Exception exception) =>
        exception is PostgresException { SqlState: SqlStates.StaleFence }
        || (exception is RedisServerException && exception.Message.StartsWith("LEASELOST", StringComparison.Ordinal));

    internal static string KeyOf(string name) => $"muster:lease:{name}";
}
