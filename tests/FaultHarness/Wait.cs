using System.Diagnostics;
using System.Runtime.CompilerServices;
using Muster.TestSupport;

namespace Muster.FaultHarness;

/// <summary>
/// Like <see cref="Eventually"/>, but for dozens of processes on few cores: it asks less often, and waits longer.
/// </summary>
public static class Wait
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static async Task<T> ForAsync<T>(
        Func<Task<T>> read, Func<T, bool> condition, [CallerArgumentExpression(nameof(condition))] string description = "")
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (condition(value)) return value;
            if (clock.Elapsed > Patience) throw new TimeoutException($"Never saw {description}. Last saw {Describe(value)}.");
            await Task.Delay((int)Math.Clamp(clock.ElapsedMilliseconds / 4, 150, 750));
        }
    }

    public static Task UntilAsync(
        Func<Task<bool>> condition, [CallerArgumentExpression(nameof(condition))] string description = "") =>
        ForAsync(condition, holds => holds, description);

    public static Task UntilAsync(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string description = "") =>
        UntilAsync(() => Task.FromResult(condition()), description);

    /// <summary>Gets <paramref name="path"/> until the answer is a success that satisfies <paramref name="condition"/>.</summary>
    public static async Task<T> ForAsync<T>(
        ApiUser user, string path, Func<T, bool> condition, [CallerArgumentExpression(nameof(condition))] string description = "")
    {
        var answer = await ForAsync(
            () => TryAsync(user.GetAsync(path)),
            answer => answer?.Status == 200 && condition(answer.As<T>()),
            $"{path}: {description}");
        return answer!.As<T>();
    }

    /// <returns>Null if nothing answered.</returns>
    public static async Task<Answer?> TryAsync(Task<Answer> call)
    {
        try
        {
            return await call;
        }
        catch (Exception ex) when (ex is HttpRequestException or TaskCanceledException)
        {
            return null;
        }
    }

    private static string Describe<T>(T value) => value is IEnumerable<object> items ? string.Join(", ", items) : $"{value}";
}
