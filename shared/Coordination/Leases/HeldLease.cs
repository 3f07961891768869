namespace Muster.Coordination.Leases;

/// <summary>A lease that renews itself until it is disposed, which gives it up.</summary>
public sealed class HeldLease : IAsyncDisposable
{
    private const int MaxFailedRenewals = 3;

    private readonly CancellationTokenSource over = new();
    private readonly LeaseStore store;
    private readonly Task renewing;

    public HeldLease(LeaseStore store, Lease lease, TimeSpan ttl, TimeSpan renewEvery, TimeProvider time)
    {
        (this.store, Lease, Over) = (store, lease, over.Token);
        renewing = RenewAsync(ttl, renewEvery, time);
    }

    public Lease Lease { get; }

    /// <summary>Fires once the lease is another's, or three renewals in a row have failed, or it is given up.</summary>
    public CancellationToken Over { get; }

    public async ValueTask DisposeAsync()
    {
        await over.CancelAsync();
        await renewing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // One that cannot be released runs out.
        await store.ReleaseAsync(Lease).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        over.Dispose();
    }

    private async Task RenewAsync(TimeSpan ttl, TimeSpan renewEvery, TimeProvider time)
    {
        for (var failures = 0; failures < MaxFailedRenewals;)
        {
            // A failed renewal is repeated soon, while the lease still has time.
            await Task.Delay(failures == 0 ? renewEvery : renewEvery / 10, time, Over);
            try
            {
                if (!await store.RenewAsync(Lease, ttl)) break;
                failures = 0;
            }
            catch (Exception ex) when (RedisSetup.IsFailedCall(ex))
            {
                failures++;
            }
        }

        await over.CancelAsync();
    }
}
