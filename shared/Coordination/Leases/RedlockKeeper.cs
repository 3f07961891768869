using StackExchange.Redis;

namespace Muster.Coordination.Leases;

/// <summary>
/// Redlock: a lease is held if a majority of independent servers say so. DistributedLock.Redis and RedLock.net cannot serve here.
/// They make the token themselves and renew it from the process that took the lock, whereas this one must be renewed and
/// released through any replica, and outlive the one that granted it.
/// </summary>
public sealed class RedlockKeeper(IReadOnlyList<ILeaseKeeper> servers, TimeProvider time) : ILeaseKeeper
{
    private const int MaxRounds = 3;

    /// <summary>How long a server that hangs is waited for, when the others disagree.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private int Majority => (servers.Count / 2) + 1;

    public async Task<bool> TryTakeAsync(string key, string token, TimeSpan ttl)
    {
        for (var round = 1; ; round++)
        {
            var votes = Ask(server => server.TryTakeAsync(key, token, ttl));
            var verdict = await CountAsync(votes);
            if (verdict == true) return true;

            await WithdrawAsync(votes, key, token);
            if (verdict is null) throw TooFewAnswered();
            if (round == MaxRounds || !votes.Any(IsYes)) return false;

            // Contenders may have split the servers so that nobody won. In step, they would do so again.
            await Task.Delay(TimeSpan.FromMilliseconds(Random.Shared.Next(5, 50)), time);
        }
    }

    public async Task<bool> HoldAsync(string key, string token, TimeSpan ttl)
    {
        var votes = Ask(server => server.HoldAsync(key, token, ttl));
        var held = await CountAsync(votes) ?? throw TooFewAnswered();
        if (ttl == TimeSpan.Zero) return held;

        if (held) Spread(votes, key, token, ttl);
        else await WithdrawAsync(votes, key, token);
        return held;
    }

    private static bool IsYes(Task<bool?> vote) => vote is { IsCompletedSuccessfully: true, Result: true };

    private static RedisConnectionException TooFewAnswered() =>
        new(ConnectionFailureType.UnableToConnect, "Too few of the lock's servers answered.");

    /// <summary>Returns as soon as a majority agrees, so that one slow server costs nothing.</summary>
    /// <returns>Null if no majority answered at all.</returns>
    private async Task<bool?> CountAsync(Task<bool?>[] votes)
    {
        var (yes, no) = (0, 0);
        await foreach (var vote in Task.WhenEach(votes))
        {
            var answer = await vote;
            if (answer == true && ++yes == Majority) return true;
            if (answer == false && ++no == Majority) return false;
        }

        return yes + no >= Majority ? false : null;
    }

    /// <summary>
    /// A lease that won a bare majority, or whose server came back empty, would not survive the next failure. So each renewal
    /// also takes it on the servers that lack it.
    /// </summary>
    private void Spread(Task<bool?>[] votes, string key, string token, TimeSpan ttl)
    {
        foreach (var (server, vote) in servers.Zip(votes))
        {
            if (!IsYes(vote)) _ = VoteAsync(server.TryTakeAsync(key, token, ttl));
        }
    }

    /// <summary>
    /// A minority's grants would stand in the next contender's way. A silent server may yet grant, so it is told too, but not
    /// waited for.
    /// </summary>
    private async Task WithdrawAsync(Task<bool?>[] votes, string key, string token)
    {
        var withdrawals = Ask(server => server.HoldAsync(key, token, TimeSpan.Zero));
        await Task.WhenAll(withdrawals.Where((_, index) => IsYes(votes[index])));
    }

    private Task<bool?>[] Ask(Func<ILeaseKeeper, Task<bool>> question) =>
        [.. servers.Select(server => VoteAsync(question(server)))];

    /// <returns>Null if the server is unavailable.</returns>
    private async Task<bool?> VoteAsync(Task<bool> answer)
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
