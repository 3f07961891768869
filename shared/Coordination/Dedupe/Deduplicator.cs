using System.Diagnostics.Metrics;
using Muster.Hosting.Security;
using Muster.Hosting.Telemetry;

namespace Muster.Coordination.Dedupe;

/// <summary>Does a piece of work once, however many replicas are asked to, and gives each of them its result.</summary>
public sealed class Deduplicator(IDedupeStore store, TimeSpan rememberFor, Meter meter, TimeProvider time)
{
    /// <summary>Longer than the work may take, and as long as a dead claimant can hold up its successor.</summary>
    public static readonly TimeSpan ClaimLifetime = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(500);

    private readonly Counter<long> claims = meter.CreateCounter<long>("muster.dedupe.claims", description: "Claims, by outcome");
    private readonly Counter<long> releases = meter.CreateCounterAtZero("muster.dedupe.releases", "Claims given up undone");
    private readonly Counter<long> losses =
        meter.CreateCounterAtZero("muster.dedupe.losses", "Claims that expired, or whose store failed, during the work");

    /// <param name="queue">Keeps apart keys from different sources.</param>
    /// <param name="work">If it throws, the key is freed for the next try.</param>
    public async Task<string> OnceAsync(string queue, string key, Func<Task<string>> work, CancellationToken ct)
    {
        // Hashed, because the key is a user's text.
        var (name, token) = ($"{queue}:{Convert.ToHexStringLower(Secrets.Hash(key))}", Guid.NewGuid().ToString("N"));
        for (var pause = FirstPause; ; pause = pause * 2 < LongestPause ? pause * 2 : LongestPause)
        {
            var claim = await store.ClaimAsync(name, token, ClaimLifetime);
            claims.Add(1, KeyValuePair.Create<string, object?>("outcome", claim.GetType().Name.ToLowerInvariant()));
            if (claim is Claim.Done done) return done.Result;
            if (claim is Claim.Won) break;
            await Task.Delay(pause, time, ct);
        }

        string? result = null;
        try
        {
            return result = await work();
        }
        finally
        {
            if (result is null) releases.Add(1);
            if (!await TrySettleAsync(name, token, result)) losses.Add(1);
        }
    }

    /// <summary>An outage must not hide what became of the work: a caller told that done work failed would repeat it.</summary>
    private async Task<bool> TrySettleAsync(string name, string token, string? result)
    {
        try
        {
            return await store.SettleAsync(name, token, result, rememberFor);
        }
        catch (Exception ex) when (RedisSetup.IsOutage(ex))
        {
            return false;
        }
    }
}
