using Muster.Beacon.Channels;
using Muster.Beacon.Protocol;
using Muster.Beacon.Proxies;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>Lets a client in, by its token or on the backend's word, and takes it out again when it has gone.</summary>
internal sealed class Admission(
    BeaconSettings settings, Backend backend, ClientRegistry registry, ChannelHub hub, TimeProvider time)
{
    private const string Version = "local-beacon";

    /// <summary>Answers the command if the client is admitted; otherwise returns the reason.</summary>
    public async Task<Refusal?> ConnectAsync(Client client, uint id, Request.Connect request, CancellationToken ct)
    {
        if (request.Token is not null)
        {
            var token = ConnectionToken.Verify(request.Token, settings.Client.TokenSecret);
            if (token is null) return Disconnect.InvalidToken;
            if (!token.IsValidAt(time.GetUtcNow().ToUnixTimeSeconds())) return Error.TokenExpired;

            (client.User, client.Info, client.Meta, client.ExpireAt) = (token.User, token.Info, token.Meta, token.ExpireAt ?? 0);
            return Admit(client, id, token.Channels, data: null);
        }

        if (settings.ConnectProxy is not { } proxy) return Disconnect.BadRequest;
        var question = new ProxyRequest(client.Id, Name: request.Name, Version: request.Version, Data: request.Data);
        var reply = await backend.CallAsync(proxy, question, ct);
        if (reply is not { Refusal: null, Result: { } result }) return reply.Refusal ?? Disconnect.BadRequest;
        if (result.ExpireAt > 0 && result.ExpireAt < time.GetUtcNow().ToUnixTimeSeconds()) return Error.Expired;

        (client.User, client.Info, client.Meta, client.ExpireAt) = (result.User, result.Info, result.Meta, result.ExpireAt);
        return Admit(client, id, result.Channels, result.Data);
    }

    /// <summary>Call when none of the client's commands is in progress.</summary>
    public async Task DismissAsync(Client client)
    {
        registry.Remove(client);
        foreach (var channel in client.Channels.Names)
        {
            if (await client.Channels.RemoveAsync(channel) is { } subscription) hub.Leave(subscription);
        }
    }

    private Refusal? Admit(Client client, uint id, string[] channels, RawJson? data)
    {
        if (channels.Any(channel => settings.Namespaces.Find(channel) is null)) return Error.UnknownChannel;

        var joined = new Dictionary<string, SubscribeResult>();
        foreach (var channel in channels.Distinct())
        {
            if (client.Channels.Reserve(channel) is not null) return Disconnect.ChannelLimit;
            var subscription = new Subscription(channel, client.Describe(), client.Send);
            hub.Join(subscription, recoverFrom: null, result => joined[channel] = result);
            client.Channels.Settle(channel, subscription);
        }

        registry.Add(client);
        var ping = (int)settings.Client.PingInterval.TotalSeconds;
        var result = new ConnectResult(client.Id, Version, data, joined.Count > 0 ? joined : null, ping, Pong: true);
        client.Outbox.Open(new Reply(id, Connect: result).Encode());
        return null;
    }
}
