using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Channels;

/// <summary>One channel's subscribers, history and idempotency keys. The hub holds its lock around each use.</summary>
internal sealed class ChannelState(string name, ChannelRules rules, TimeProvider time)
{
    private static readonly TimeSpan IdempotencyTtl = TimeSpan.FromMinutes(5);

    private readonly HashSet<Subscription> subscribers = [];
    private readonly History? history = rules.HasHistory ? new(rules.HistorySize, rules.HistoryTtl, time) : null;
    private Dictionary<string, (StreamPosition Position, long At)>? publishedKeys;
    private long lastUsed = time.GetTimestamp();

    public Lock Gate { get; } = new();

    /// <summary>Set on leaving the hub. A caller that finds it set looks the name up again.</summary>
    public bool IsRetired { get; set; }

    public int SubscriberCount => subscribers.Count;

    /// <summary>A channel with history lingers, so that a subscriber who drops out and returns finds the same epoch.</summary>
    public bool IsUnused =>
        subscribers.Count == 0 && publishedKeys is not { Count: > 0 } && time.GetElapsedTime(lastUsed) >= rules.HistoryTtl;

    public ClientInfo[] Present() => [.. subscribers.Select(subscriber => subscriber.Info)];

    public void Join(Subscription subscription, StreamPosition? recoverFrom, Action<SubscribeResult> accepted)
    {
        subscribers.Add(subscription);
        accepted(rules.Recovery && history is not null ? Recover(history, recoverFrom) : new());
        if (rules.PushJoinLeave) Broadcast(new(name, Join: new(subscription.Info)));
    }

    public void Leave(Subscription subscription)
    {
        lastUsed = time.GetTimestamp();
        if (subscribers.Remove(subscription) && rules.PushJoinLeave) Broadcast(new(name, Leave: new(subscription.Info)));
    }

    public StreamPosition Publish(Publication publication, bool skipHistory, string? idempotencyKey)
    {
        lastUsed = time.GetTimestamp();
        if (idempotencyKey is not null && publishedKeys is not null
            && publishedKeys.TryGetValue(idempotencyKey, out var earlier) && !IsExpired(earlier.At))
        {
            return earlier.Position;
        }

        var position = StreamPosition.None;
        if (history is not null && !skipHistory)
        {
            publication = history.Append(publication);
            position = history.Top;
        }

        if (idempotencyKey is not null) (publishedKeys ??= [])[idempotencyKey] = (position, lastUsed);
        Broadcast(new(name, Pub: publication));
        return position;
    }

    public void DropExpired()
    {
        history?.DropExpired();
        if (publishedKeys is null) return;
        foreach (var (key, published) in publishedKeys)
        {
            if (IsExpired(published.At)) publishedKeys.Remove(key);
        }
    }

    private static SubscribeResult Recover(History history, StreamPosition? from)
    {
        var atTop = new SubscribeResult(
            Recoverable: true, Positioned: true, history.Top.Epoch, history.Top.Offset, WasRecovering: from is not null);
        return from is not null && history.After(from) is { } missed
            ? atTop with { Recovered = true, Offset = from.Offset, Publications = missed.Length > 0 ? missed : null }
            : atTop;
    }

    private bool IsExpired(long publishedAt) => time.GetElapsedTime(publishedAt) >= IdempotencyTtl;

    private void Broadcast(Push push)
    {
        if (subscribers.Count == 0) return;
        var message = push.Encode();
        foreach (var subscriber in subscribers) subscriber.Send(message);
    }
}
