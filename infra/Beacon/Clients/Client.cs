using Muster.Beacon.Protocol;
using Muster.Beacon.Proxies;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>One connection as the rest of the server sees it: who it is, and how to write to it or end it.</summary>
internal sealed class Client(ClientSettings settings)
{
    private readonly TaskCompletionSource<Disconnect> closed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public string Id { get; } = Guid.NewGuid().ToString();

    /// <summary>Empty for an anonymous client.</summary>
    public string User { get; set; } = "";

    /// <summary>Shown to other clients.</summary>
    public RawJson? Info { get; set; }

    /// <summary>Shown only to the backend.</summary>
    public RawJson? Meta { get; set; }

    /// <summary>Unix seconds; zero for never.</summary>
    public long ExpireAt { get; set; }

    /// <summary>Incomplete while the backend is deciding whether expired credentials still hold.</summary>
    public Task Renewal { get; set; } = Task.CompletedTask;

    public Outbox Outbox { get; } = new(settings.MaxQueuedBytes);

    public ClientChannels Channels { get; } = new(settings.ChannelLimit);

    /// <summary>Completes with the first reason given to <see cref="Close"/>.</summary>
    public Task<Disconnect> Closed => closed.Task;

    public ClientInfo Describe(RawJson? channelInfo = null) => new(User, Id, Info, channelInfo);

    public ProxyRequest ToProxyRequest(string? channel = null, string? method = null, RawJson? data = null) =>
        new(Id, User, Meta, Channel: channel, Method: method, Data: data);

    public void Send(Reply reply) => Send(reply.Encode());

    public void Send(byte[] message)
    {
        if (!Outbox.TryAdd(message)) Close(Disconnect.Slow);
    }

    /// <summary>Only marks the end, so it is safe under any lock. The connection's own task does the clearing up.</summary>
    public void Close(Disconnect reason)
    {
        if (closed.TrySetResult(reason)) Outbox.Complete();
    }
}
