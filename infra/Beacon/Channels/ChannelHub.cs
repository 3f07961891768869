using System.Collections.Concurrent;
using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Channels;

/// <summary>The channels in use. Each has a lock, which puts its joins, leaves and publications in one order.</summary>
internal sealed class ChannelHub : IDisposable
{
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, ChannelState> channels = new();
    private readonly ChannelNamespaces namespaces;
    private readonly TimeProvider time;
    private readonly ITimer sweeper;

    public ChannelHub(BeaconSettings settings, TimeProvider time)
    {
        (namespaces, this.time) = (settings.Namespaces, time);
        sweeper = time.CreateTimer(_ => DropExpired(), null, SweepInterval, SweepInterval);
    }

    /// <summary>How many channels are held in memory, with subscribers or without.</summary>
    public int Count => channels.Count;

    public IEnumerable<int> SubscriberCounts => channels.Select(channel => channel.Value.SubscriberCount);

    /// <param name="accepted">Runs under the lock, so a reply that it queues comes before the first push and misses none.</param>
    public void Join(Subscription subscription, StreamPosition? recoverFrom, Action<SubscribeResult> accepted)
    {
        using var held = Hold(subscription.Channel);
        held.Channel.Join(subscription, recoverFrom, accepted);
    }

    public void Leave(Subscription subscription)
    {
        using var held = Hold(subscription.Channel);
        held.Channel.Leave(subscription);
    }

    public StreamPosition Publish(
        string channel, Publication publication, bool skipHistory = false, string? idempotencyKey = null)
    {
        using var held = Hold(channel);
        return held.Channel.Publish(publication, skipHistory, idempotencyKey);
    }

    public PresenceResult Presence(string channel) =>
        new(Present(channel).DistinctBy(info => info.Client).ToDictionary(info => info.Client));

    public PresenceStats PresenceStats(string channel)
    {
        var present = Present(channel);
        return new(present.Length, present.DistinctBy(info => info.User).Count());
    }

    public void Dispose() => sweeper.Dispose();

    /// <summary>Frees what has expired in channels that nobody touches any more.</summary>
    private void DropExpired()
    {
        foreach (var (name, _) in channels)
        {
            using var held = Hold(name);
            held.Channel.DropExpired();
        }
    }

    private ClientInfo[] Present(string channel)
    {
        if (!channels.TryGetValue(channel, out var state)) return [];
        lock (state.Gate) return state.Present();
    }

    private Held Hold(string name)
    {
        while (true)
        {
            var channel = channels.GetOrAdd(name, static (name, hub) => hub.Create(name), this);
            channel.Gate.Enter();
            if (!channel.IsRetired) return new(channels, name, channel);
            channel.Gate.Exit();
        }
    }

    private ChannelState Create(string name) => new(
        name, namespaces.Find(name) ?? throw new ArgumentException("The namespace is unknown.", nameof(name)), time);

    /// <summary>A locked channel. Letting go of one that has nothing left to remember removes it.</summary>
    private readonly ref struct Held(ConcurrentDictionary<string, ChannelState> channels, string name, ChannelState channel)
    {
        public ChannelState Channel => channel;

        public void Dispose()
        {
            channel.IsRetired = channel.IsUnused;
            if (channel.IsRetired) channels.TryRemove(name, out _);
            channel.Gate.Exit();
        }
    }
}
