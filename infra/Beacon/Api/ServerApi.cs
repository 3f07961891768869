using Muster.Beacon.Channels;
using Muster.Beacon.Clients;
using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Api;

/// <summary>What the backend may do to channels and clients.</summary>
internal sealed class ServerApi(BeaconSettings settings, ChannelHub hub, ClientRegistry registry)
{
    public async ValueTask<ApiReply> RunAsync(ApiCall? call) => call switch
    {
        ApiCall.Publish publish => Publish(publish.Channel, publish.Payload),
        ApiCall.Broadcast broadcast => Broadcast(broadcast),
        ApiCall.Presence presence => ShowPresence(presence),
        ApiCall.Unsubscribe unsubscribe => await UnsubscribeAsync(unsubscribe),
        ApiCall.DisconnectUser disconnect => DisconnectUser(disconnect),
        _ => new(Error: Error.MethodNotFound),
    };

    public async ValueTask<BatchReply> RunBatchAsync((string Method, ApiCall? Call)[] calls)
    {
        var replies = new List<Dictionary<string, object?>>(calls.Length);
        foreach (var (method, call) in calls)
        {
            var reply = await RunAsync(call);
            replies.Add(reply.Error is null ? new() { [method] = reply.Result } : new() { ["error"] = reply.Error });
        }

        return new(replies.Count > 0 ? replies : null);
    }

    private ApiReply Publish(string channel, Payload payload) =>
        (payload.Data is null ? Error.BadRequest : Check(channel)) is { } error
            ? new(Error: error)
            : new(hub.Publish(channel, new(payload.Data), payload.SkipHistory, payload.IdempotencyKey));

    private ApiReply Broadcast(ApiCall.Broadcast call) => call.Channels.Length == 0 || call.Payload.Data is null
        ? new(Error: Error.BadRequest)
        : new(new BroadcastResult([.. call.Channels.Select(channel => Publish(channel, call.Payload))]));

    private ApiReply ShowPresence(ApiCall.Presence call)
    {
        if (Check(call.Channel) is { } error) return new(Error: error);
        if (settings.Namespaces.Find(call.Channel) is not { Presence: true }) return new(Error: Error.NotAvailable);
        return call.CountsOnly ? new(hub.PresenceStats(call.Channel)) : new(hub.Presence(call.Channel));
    }

    private async Task<ApiReply> UnsubscribeAsync(ApiCall.Unsubscribe call)
    {
        if (Check(call.Channel) is { } error) return new(Error: error);
        foreach (var client in registry.Find(call.User, call.Client))
        {
            if (await client.Channels.RemoveAsync(call.Channel) is not { } subscription) continue;
            hub.Leave(subscription);
            client.Send(new Push(call.Channel, Unsubscribe: Unsubscribed.ByServer).Encode());
        }

        return new(Empty.Result);
    }

    private ApiReply DisconnectUser(ApiCall.DisconnectUser call)
    {
        foreach (var client in registry.Find(call.User, call.Client).ExceptBy(call.Spared, client => client.Id))
        {
            client.Close(call.Reason);
        }

        return new(Empty.Result);
    }

    private Error? Check(string channel) =>
        channel == "" ? Error.BadRequest : settings.Namespaces.Find(channel) is null ? Error.UnknownChannel : null;
}
