using System.Globalization;
using System.Text.RegularExpressions;
using StackExchange.Redis;

namespace Muster.Benchmarks.Rig;

/// <summary>How long Redis's scripts take, by its slow log.</summary>
internal sealed partial class ScriptTimes(IServer redis)
{
    private const int MaxLogged = 100_000;

    public static async Task<ScriptTimes> WatchAsync(IServer redis)
    {
        await redis.ConfigSetAsync("slowlog-log-slower-than", "1000");
        await redis.ConfigSetAsync("slowlog-max-len", MaxLogged);
        await redis.SlowlogResetAsync();
        await redis.ConfigResetStatisticsAsync();
        return new(redis);
    }

    /// <returns>How many scripts have run, and the times of those that took over a millisecond.</returns>
    public async Task<(int Count, List<TimeSpan> Slow)> ReadAsync()
    {
        var calls = Calls().Match(await redis.InfoRawAsync("commandstats") ?? "").Groups[1].Value;
        var slow = (await redis.SlowlogGetAsync(MaxLogged))
            .Where(command => command.Arguments[0].ToString().StartsWith("EVAL", StringComparison.OrdinalIgnoreCase))
            .Select(command => command.Duration);
        return (int.Parse(calls, CultureInfo.InvariantCulture), [.. slow]);
    }

    [GeneratedRegex(@"cmdstat_evalsha:calls=(\d+)")]
    private static partial Regex Calls();
}
