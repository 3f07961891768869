using System.Diagnostics.Metrics;
using System.Security.Cryptography;
using System.Threading.RateLimiting;
using Muster.Contracts.Agents;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Hosting.Telemetry;
using Muster.Identity;
using Muster.Orchestrator.Audit;

namespace Muster.Orchestrator.Locks;

/// <summary>Named locks of one organisation. A lock is a lease, and its fencing number comes from PostgreSQL.</summary>
internal sealed class LockService(
    ILeaseKeeper keeper, Postgres postgres, AuditLog audit, IHostApplicationLifetime host, Meter meter, TimeProvider time)
    : IDisposable
{
    /// <summary>On each replica. Waiting is polling, so this bounds what one user can ask of Redis.</summary>
    public const int MaxWaitingPerUser = 256;

    /// <summary>The share of a lease that is not promised, in case the server's clock runs fast.</summary>
    private const double ClockDrift = 0.01;

    /// <summary>
    /// The lease while its number is drawn. With the caller's own lifetime, a short lock could expire before it was granted,
    /// and a long one be stuck for minutes behind a replica that died meanwhile.
    /// </summary>
    private static readonly TimeSpan WhileNumbering = TimeSpan.FromSeconds(10);

    private readonly PartitionedRateLimiter<Guid> waiting = PartitionedRateLimiter.Create<Guid, Guid>(user =>
        RateLimitPartition.GetConcurrencyLimiter(user, _ => new() { PermitLimit = MaxWaitingPerUser }));

    private readonly Counter<long> losses =
        meter.CreateCounterAtZero("muster.lock.losses", "Renewals and releases by a token that no longer held the lock");

    private readonly Histogram<double> acquisitionTime = meter.CreateHistogram<double>(
        "muster.lock.acquisition.time",
        unit: "s",
        description: "Time to answer a request for a lock, by whether it was free, contended or refused",
        advice: new() { HistogramBucketBoundaries = [0.005, 0.025, 0.1, 1, 10, 60] });

    public async Task<Acquisition> AcquireAsync(Caller caller, string name, TimeSpan ttl, TimeSpan wait, CancellationToken ct)
    {
        var began = time.GetTimestamp();
        var held = await TryAcquireAsync(caller, name, ttl, ct);
        var result = held is null ? await WaitAsync(caller, name, ttl, wait, ct) : new Acquisition.Granted(held);

        var outcome = held is not null ? "free" : result is Acquisition.Granted ? "contended" : "refused";
        acquisitionTime.Record(time.GetElapsedTime(began).TotalSeconds, KeyValuePair.Create<string, object?>("outcome", outcome));
        return result;
    }

    /// <returns>Null if it had expired or is another's.</returns>
    public async Task<RenewedLock?> RenewAsync(Caller caller, string name, string token, TimeSpan ttl)
    {
        var sentAt = time.GetTimestamp();
        if (await keeper.HoldAsync(Key(caller, name), token, ttl)) return new(ValidForMs(ttl, sentAt));

        losses.Add(1);
        return null;
    }

    /// <returns>False if it had expired or is another's.</returns>
    public async Task<bool> ReleaseAsync(Caller caller, string name, string token)
    {
        var released = await keeper.HoldAsync(Key(caller, name), token, TimeSpan.Zero);
        if (released) await audit.RecordAsync(caller, "lock.released", name);
        else losses.Add(1);
        return released;
    }

    public void Dispose() => waiting.Dispose();

    private static string Key(Caller caller, string name) => $"lock:{caller.OrganisationId}:{name}";

    private async Task<Acquisition> WaitAsync(Caller caller, string name, TimeSpan ttl, TimeSpan wait, CancellationToken ct)
    {
        if (wait == TimeSpan.Zero) return new Acquisition.Refused();

        using var place = waiting.AttemptAcquire(caller.UserId);
        if (!place.IsAcquired) return new Acquisition.TooManyWaiting();

        for (var began = time.GetTimestamp(); time.GetElapsedTime(began) < wait;)
        {
            if (host.ApplicationStopping.IsCancellationRequested) return new Acquisition.Stopping();

            await Task.Delay(TimeSpan.FromMilliseconds(Random.Shared.Next(20, 200)), time, ct);
            if (await TryAcquireAsync(caller, name, ttl, ct) is { } held) return new Acquisition.Granted(held);
        }

        return new Acquisition.Refused();
    }

    private async Task<HeldLock?> TryAcquireAsync(Caller caller, string name, TimeSpan ttl, CancellationToken ct)
    {
        var (key, token) = (Key(caller, name), RandomNumberGenerator.GetHexString(32, lowercase: true));
        try
        {
            if (!await keeper.TryTakeAsync(key, token, WhileNumbering)) return null;

            var fence = await postgres.SingleAsync<long>("SELECT nextval('muster.lock_fences')", null, ct);

            // Still holding it after the number is drawn proves that no later holder has drawn a lower one.
            var sentAt = time.GetTimestamp();
            if (!await keeper.HoldAsync(key, token, ttl)) return null;

            await audit.RecordAsync(caller, "lock.acquired", $"{name} with fence {fence}");
            ct.ThrowIfCancellationRequested();
            return new(name, token, fence, ValidForMs(ttl, sentAt));
        }
        catch
        {
            // Nobody will learn the token, so nobody else could release it. Even a take that timed out may have run.
            await keeper.HoldAsync(key, token, TimeSpan.Zero);
            throw;
        }
    }

    /// <param name="sentAt">From before the call: the lease starts when the server runs it, however slow the answer is.</param>
    private int ValidForMs(TimeSpan ttl, long sentAt) =>
        Math.Max(0, (int)((ttl * (1 - ClockDrift)) - time.GetElapsedTime(sentAt)).TotalMilliseconds);
}
