using System.Diagnostics.Metrics;
using System.Security.Cryptography;
using Muster.Contracts.Agents;
using Muster.Coordination.Leases;
using Muster.Database;

namespace Muster.Orchestrator.Locks;

/// <summary>Named locks of one organisation. A lock is a lease, and its fencing number comes from PostgreSQL.</summary>
internal sealed class LockService(ILeaseKeeper keeper, Postgres postgres, Meter meter, TimeProvider time)
{
    /// <summary>The share of a lease that is not promised, in case the server's clock runs fast.</summary>
    private const double ClockDrift = 0.01;

    private readonly Histogram<double> acquisition = meter.CreateHistogram<double>(
        "muster.lock.acquisition.time",
        unit: "s",
        description: "Time to answer a request for a lock, by whether it was free, contended or refused",
        advice: new() { HistogramBucketBoundaries = [0.005, 0.025, 0.1, 1, 10, 60] });

    /// <returns>Null if it stayed another's for all of <paramref name="wait"/>.</returns>
    public async Task<HeldLock?> AcquireAsync(Guid organisationId, string name, TimeSpan ttl, TimeSpan wait, CancellationToken ct)
    {
        var began = time.GetTimestamp();
        var held = await TryAcquireAsync(organisationId, name, ttl, ct);
        var wasFree = held is not null;
        while (held is null && time.GetElapsedTime(began) < wait)
        {
            // At random, or contenders that split Redlock's servers between them would do so again.
            await Task.Delay(TimeSpan.FromMilliseconds(Random.Shared.Next(20, 100)), time, ct);
            held = await TryAcquireAsync(organisationId, name, ttl, ct);
        }

        var outcome = wasFree ? "free" : held is null ? "refused" : "contended";
        acquisition.Record(time.GetElapsedTime(began).TotalSeconds, KeyValuePair.Create<string, object?>("outcome", outcome));
        return held;
    }

    /// <returns>For how many milliseconds it now holds, or null if it had expired or is another's.</returns>
    public async Task<int?> RenewAsync(Guid organisationId, string name, string token, TimeSpan ttl)
    {
        // Read the clock before the call: the lease starts when the server runs it, however slow the answer is.
        var sentAt = time.GetTimestamp();
        return await keeper.HoldAsync(Key(organisationId, name), token, ttl)
            ? Math.Max(0, (int)((ttl * (1 - ClockDrift)) - time.GetElapsedTime(sentAt)).TotalMilliseconds)
            : null;
    }

    public Task<bool> ReleaseAsync(Guid organisationId, string name, string token) =>
        keeper.HoldAsync(Key(organisationId, name), token, TimeSpan.Zero);

    private static string Key(Guid organisationId, string name) => $"lock:{organisationId}:{name}";

    private async Task<HeldLock?> TryAcquireAsync(Guid organisationId, string name, TimeSpan ttl, CancellationToken ct)
    {
        var token = RandomNumberGenerator.GetHexString(32, lowercase: true);
        if (!await keeper.TryTakeAsync(Key(organisationId, name), token, ttl)) return null;
        try
        {
            // Still holding it after the number is drawn proves that no later holder has drawn a lower one.
            var fence = await postgres.SingleAsync<long>("SELECT nextval('muster.lock_fences')", null, ct);
            return await RenewAsync(organisationId, name, token, ttl) is { } validForMs
                ? new(name, token, fence, validForMs)
                : null;
        }
        catch
        {
            await ReleaseAsync(organisationId, name, token);
            throw;
        }
    }
}
