using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Options;
using Muster.Coordination.Leases;

namespace Muster.Gateway.Hubs;

/// <summary>The three leases that a Gateway can hold for a session. Each names where its holder can be reached.</summary>
internal sealed class SessionLeases(LeaseStore store, IServer server, IOptions<HubOptions> options, TimeProvider time)
{
    private readonly TimeSpan ttl = options.Value.LeaseTtl;

    public string Address => field ??= options.Value.Url is { Length: > 0 } url ? url : FindAddress();

    /// <summary>For as long as it has a hub.</summary>
    public Task<HeldLease?> TryOwnAsync(Guid sessionId, CancellationToken ct) => TryHoldAsync(Owner(sessionId), ttl, ttl / 3, ct);

    /// <summary>While it has a second runtime started.</summary>
    public Task<HeldLease?> TryBootAsync(Guid sessionId, CancellationToken ct) =>
        TryHoldAsync($"runtime:{sessionId}", ttl, ttl / 3, ct);

    public Task<HeldLease?> TryMigrateAsync(Guid sessionId, CancellationToken ct) =>
        TryHoldAsync($"migration:{sessionId}", 2 * ttl, ttl / 2, ct);

    /// <returns>For each session its owner's address, or null if it has none.</returns>
    public Task<string?[]> OwnersAsync(IEnumerable<Guid> sessionIds) => store.HoldersAsync(sessionIds.Select(Owner));

    private static string Owner(Guid sessionId) => $"owner:{sessionId}";

    private async Task<HeldLease?> TryHoldAsync(string name, TimeSpan lifetime, TimeSpan renewEvery, CancellationToken ct) =>
        await store.TryAcquireAsync(name, Address, lifetime, ct) is { } lease
            ? new(store, lease, lifetime, renewEvery, time)
            : null;

    private string FindAddress()
    {
        var bound = new UriBuilder(server.Features.GetRequiredFeature<IServerAddressesFeature>().Addresses.First());
        if (bound.Host is not ("[::]" or "0.0.0.0")) return bound.Uri.AbsoluteUri;

        try
        {
            bound.Host = Dns.GetHostAddresses(Dns.GetHostName(), AddressFamily.InterNetwork)
                .MinBy(IPAddress.IsLoopback)?.ToString()
                ?? Dns.GetHostName();
        }
        catch (SocketException)
        {
            bound.Host = Dns.GetHostName();
        }

        return bound.Uri.AbsoluteUri;
    }
}
