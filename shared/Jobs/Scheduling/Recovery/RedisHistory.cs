using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Recovery;

/// <summary>Whether Redis has restarted or failed over since its state was last checked; see history.lua.</summary>
public sealed class RedisHistory(IDatabase redis)
{
    private const string NoCursor = "0";

    private static readonly EmbeddedLua Read = SchedulerLua.Load("read_history.lua");
    private static readonly EmbeddedLua Accept = SchedulerLua.Load("accept_history.lua");

    /// <returns>Null if there is nothing to check. Otherwise scheduling stands still until this id is accepted.</returns>
    public async Task<string?> FindUncheckedAsync() => (string?)await Read.RunAsync(redis, [], []);

    /// <summary>Does nothing if Redis has changed again since <paramref name="history"/> was read.</summary>
    public async Task AcceptAsync(string history)
    {
        var cursor = NoCursor;
        do
        {
            cursor = (await Accept.RunAsync(redis, [], [history, cursor])).Text();
        }
        while (cursor != NoCursor);
    }
}
