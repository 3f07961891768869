using Muster.Beacon.Protocol;
using Muster.Beacon.Proxies;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>Asks the backend, each time a connection's credentials run out, whether it may stay.</summary>
internal sealed class Expiry(BeaconSettings settings, Backend backend, TimeProvider time)
{
    /// <summary>An outage of the backend must not throw every client out, so a failed call buys this long.</summary>
    private const int GraceSeconds = 60;

    /// <summary>An expiry may lie further ahead than a timer can wait.</summary>
    private const int MaxWaitSeconds = 24 * 60 * 60;

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    public async Task WatchAsync(Client client, CancellationToken ct)
    {
        if (client.ExpireAt <= 0) return;
        while (!client.Closed.IsCompleted)
        {
            if (client.ExpireAt - Now is > 0 and var left)
            {
                var wait = TimeSpan.FromSeconds(Math.Min(left, MaxWaitSeconds));
                await Task.Delay(wait, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                continue;
            }

            var renewal = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            client.Renewal = renewal.Task;
            try
            {
                if (!await RenewAsync(client, ct)) client.Close(Disconnect.Expired);
            }
            finally
            {
                renewal.SetResult();
            }
        }
    }

    private async Task<bool> RenewAsync(Client client, CancellationToken ct)
    {
        if (settings.RefreshProxy is not { } proxy) return false;

        var reply = await backend.CallAsync(proxy, client.ToProxyRequest(), ct);
        if (reply.IsFailure)
        {
            client.ExpireAt = Now + GraceSeconds;
        }
        else if (reply is { Refusal: null, Result: { Expired: false } result })
        {
            client.ExpireAt = result.ExpireAt;
            client.Info = result.Info ?? client.Info;
            client.Meta = result.Meta ?? client.Meta;
        }

        return client.ExpireAt > Now;
    }
}
