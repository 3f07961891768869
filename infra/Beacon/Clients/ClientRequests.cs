using System.Text;
using Muster.Beacon.Channels;
using Muster.Beacon.Protocol;
using Muster.Beacon.Proxies;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>What an admitted client may ask for. Each handler either queues its reply or returns a refusal.</summary>
internal sealed class ClientRequests(BeaconSettings settings, Backend backend, ChannelHub hub)
{
    private const int MaxChannelLength = 255;

    public async Task<Refusal?> HandleAsync(Client client, uint id, Request? request, CancellationToken ct) => request switch
    {
        Request.Rpc rpc => await CallAsync(client, id, rpc, ct),
        Request.OnChannel { Channel: "" } => Disconnect.BadRequest,
        Request.Unsubscribe unsubscribe => await UnsubscribeAsync(client, id, unsubscribe),
        Request.OnChannel { Channel: var channel } => (request, settings.Namespaces.Find(channel)) switch
        {
            (_, null) => Error.UnknownChannel,
            _ when channel.Length > MaxChannelLength || !Ascii.IsValid(channel) => Error.BadRequest,
            (Request.Subscribe subscribe, var rules) => await SubscribeAsync(client, id, subscribe, rules, ct),
            (Request.Publish publish, var rules) => await PublishAsync(client, id, publish, rules, ct),
            (Request.Presence presence, var rules) => ShowPresence(client, id, presence, rules),
            (Request.History, { HasHistory: true }) => Error.PermissionDenied,
            _ => Error.NotAvailable,
        },
        _ => Disconnect.BadRequest,
    };

    private async Task<Refusal?> CallAsync(Client client, uint id, Request.Rpc request, CancellationToken ct)
    {
        if (settings.RpcProxy is not { } proxy) return Error.NotAvailable;

        // A colon would name an RPC namespace, and none can be configured.
        if (request.Method?.Contains(':') == true) return Error.MethodNotFound;

        var reply = await backend.CallAsync(proxy, client.ToProxyRequest(method: request.Method, data: request.Data), ct);
        if (reply.Refusal is null) client.Send(new Reply(id, Rpc: new(reply.Result?.Data)));
        return reply.Refusal;
    }

    private async Task<Refusal?> SubscribeAsync(
        Client client, uint id, Request.Subscribe request, ChannelRules rules, CancellationToken ct)
    {
        var channel = request.Channel;
        if (client.Channels.Reserve(channel) is { } error) return error;

        Subscription? subscription = null;
        try
        {
            var needsToken = request.HasToken || channel.StartsWith(ChannelNamespaces.PrivatePrefix);
            if (needsToken || !rules.ProxySubscribe || settings.SubscribeProxy is not { } proxy) return Error.PermissionDenied;

            var reply = await backend.CallAsync(proxy, client.ToProxyRequest(channel, data: request.Data), ct);
            if (reply.Refusal is not null) return reply.Refusal;

            var joining = new Subscription(channel, client.Describe(reply.Result?.Info), client.Send);
            hub.Join(joining, request.RecoverFrom, result =>
            {
                // Settled before the reply, on which the client may act at once.
                client.Channels.Settle(channel, subscription = joining);
                client.Send(new Reply(id, Subscribe: result with { Data = reply.Result?.Data }));
            });
            return null;
        }
        finally
        {
            if (subscription is null) client.Channels.Settle(channel, null);
        }
    }

    private async Task<Refusal?> UnsubscribeAsync(Client client, uint id, Request.Unsubscribe request)
    {
        if (await client.Channels.RemoveAsync(request.Channel) is { } subscription) hub.Leave(subscription);
        client.Send(new Reply(id, Unsubscribe: Empty.Result));
        return null;
    }

    private async Task<Refusal?> PublishAsync(
        Client client, uint id, Request.Publish request, ChannelRules rules, CancellationToken ct)
    {
        if (!rules.ProxyPublish || settings.PublishProxy is not { } proxy) return Error.PermissionDenied;

        var reply = await backend.CallAsync(proxy, client.ToProxyRequest(request.Channel, data: request.Data), ct);
        if (reply.Refusal is not null) return reply.Refusal;

        var publication = new Publication(reply.Result?.Data ?? request.Data, client.Describe());
        hub.Publish(request.Channel, publication, reply.Result?.SkipHistory ?? false);
        client.Send(new Reply(id, Publish: Empty.Result));
        return null;
    }

    private Error? ShowPresence(Client client, uint id, Request.Presence request, ChannelRules rules)
    {
        if (!rules.Presence) return Error.NotAvailable;
        if (!rules.SubscribersSeePresence || !client.Channels.Contains(request.Channel)) return Error.PermissionDenied;

        client.Send(request.CountsOnly
            ? new Reply(id, PresenceStats: hub.PresenceStats(request.Channel))
            : new Reply(id, Presence: hub.Presence(request.Channel)));
        return null;
    }
}
