using StackExchange.Redis;

namespace Muster.Coordination.Leases;

/// <summary>
/// Redlock: a lease is held if a majority of independent servers say so. The Redlock libraries for .NET keep a lock's token
/// inside the process that took it, whereas here it must be renewed and released through any replica, and outlive the one that
/// granted it.
/// </summary>
public sealed class RedlockKeeper(IReadOnlyList<ILeaseKeeper> servers, TimeProvider time) : ILeaseKeeper
{
    /// <summary>A server that hangs must not use up the lease that the others have granted.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private int Majority => (servers.Count / 2) + 1;

    public async Task<bool> TryTakeAsync(string key, string token, TimeSpan ttl)
    {
        var taken = false;
        try
        {
            return taken = await AskAllAsync(server => server.TryTakeAsync(key, token, ttl));
        }
        finally
        {
            // A minority's grants would block the next contender until they expired.
            if (!taken) await Task.WhenAll(servers.Select(server => AskAsync(server.HoldAsync(key, token, TimeSpan.Zero))));
        }
    }

    public Task<bool> HoldAsync(string key, string token, TimeSpan ttl) =>
        AskAllAsync(server => server.HoldAsync(key, token, ttl));

    private async Task<bool> AskAllAsync(Func<ILeaseKeeper, Task<bool>> ask)
    {
        var (yes, answered) = (0, 0);
        await foreach (var answer in Task.WhenEach(servers.Select(server => AskAsync(ask(server)))))
        {
            if (await answer is not { } granted) continue;
            answered++;
            if (granted && ++yes == Majority) return true;
        }

        return answered >= Majority
            ? false
            : throw new RedisConnectionException(
                ConnectionFailureType.UnableToConnect, "Too few of the lock's servers answered.");
    }

    /// <returns>Null if the server is unavailable.</returns>
    private async Task<bool?> AskAsync(Task<bool> answer)
    {
        try
        {
            return await answer.WaitAsync(Patience, time);
        }
        catch (Exception ex) when (ex is TimeoutException || RedisSetup.IsOutage(ex))
        {
            return null;
        }
    }
}
