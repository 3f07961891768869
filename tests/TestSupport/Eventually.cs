using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Muster.TestSupport;

/// <summary>Waits for a condition instead of for a time. The deadline only ends a test that has already failed.</summary>
public static class Eventually
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(150);

    /// <summary>Reads until the value satisfies <paramref name="condition"/>, and returns that value.</summary>
    public static Task<T> ReadAsync<T>(
        Func<Task<T>> read,
        Func<T, bool> condition,
        TimeSpan? patience = null,
        [CallerArgumentExpression(nameof(condition))] string description = "") =>
        PollAsync(read, condition, PauseAfterCall, patience, description);

    public static Task TrueAsync(
        Func<Task<bool>> condition,
        TimeSpan? patience = null,
        [CallerArgumentExpression(nameof(condition))] string description = "") =>
        ReadAsync(condition, holds => holds, patience, description);

    public static Task TrueAsync(
        Func<bool> condition,
        TimeSpan? patience = null,
        [CallerArgumentExpression(nameof(condition))] string description = "") =>
        PollAsync(() => Task.FromResult(condition()), holds => holds, PauseAfterGlance, patience, description);

    // A request or a process takes the cores from what is being waited for, so it soon comes less often.
    private static long PauseAfterCall(long waitedMs) => Math.Clamp(waitedMs / 3, 30, 500);

    private static long PauseAfterGlance(long waitedMs) => Math.Clamp(waitedMs / 10, 20, 400);

    private static async Task<T> PollAsync<T>(
        Func<Task<T>> read, Func<T, bool> condition, Func<long, long> pause, TimeSpan? patience, string description)
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (condition(value)) return value;
            if (clock.Elapsed > (patience ?? Patience)) throw new TimeoutException($"Never saw {description}. Last saw {value}.");
            await Task.Delay(TimeSpan.FromMilliseconds(pause(clock.ElapsedMilliseconds)));
        }
    }
}
