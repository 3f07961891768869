using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Muster.TestSupport;

/// <summary>Waits for a condition instead of for a time. The deadline only ends a test that has already failed.</summary>
public static class Eventually
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(150);

    /// <summary>Reads until the value satisfies <paramref name="condition"/>, and returns that value.</summary>
    public static async Task<T> ReadAsync<T>(
        Func<Task<T>> read,
        Func<T, bool> condition,
        TimeSpan? patience = null,
        [CallerArgumentExpression(nameof(condition))] string description = "")
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (condition(value)) return value;
            if (clock.Elapsed > (patience ?? Patience)) throw new TimeoutException($"Never saw {description}. Last saw {value}.");

            // A read may be a request or a process, so a long wait asks less often and leaves the cores to what it waits for.
            await Task.Delay((int)Math.Clamp(clock.ElapsedMilliseconds / 10, 20, 400));
        }
    }

    public static Task TrueAsync(
        Func<Task<bool>> condition,
        TimeSpan? patience = null,
        [CallerArgumentExpression(nameof(condition))] string description = "") =>
        ReadAsync(condition, holds => holds, patience, description);

    public static Task TrueAsync(
        Func<bool> condition,
        TimeSpan? patience = null,
        [CallerArgumentExpression(nameof(condition))] string description = "") =>
        ReadAsync(() => Task.FromResult(condition()), holds => holds, patience, description);
}
