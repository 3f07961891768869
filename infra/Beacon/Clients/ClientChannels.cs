using Muster.Beacon.Channels;
using Muster.Beacon.Protocol;

namespace Muster.Beacon.Clients;

/// <summary>The channels that one client is in, or has asked to join while the backend has not yet answered.</summary>
internal sealed class ClientChannels(int limit)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, TaskCompletionSource<Subscription?>> places = [];

    public string[] Names
    {
        get
        {
            lock (gate) return [.. places.Keys];
        }
    }

    public bool Contains(string channel)
    {
        lock (gate) return places.TryGetValue(channel, out var place) && place.Task.IsCompleted;
    }

    /// <summary>Keeps a place, or says why not. A place that was kept must be settled.</summary>
    public Error? Reserve(string channel)
    {
        lock (gate)
        {
            if (places.ContainsKey(channel)) return Error.AlreadySubscribed;
            if (places.Count >= limit) return Error.LimitExceeded;
            places[channel] = new(TaskCreationOptions.RunContinuationsAsynchronously);
            return null;
        }
    }

    /// <summary>Fills a reserved place, or with null gives it up.</summary>
    public void Settle(string channel, Subscription? subscription)
    {
        lock (gate)
        {
            places[channel].SetResult(subscription);
            if (subscription is null) places.Remove(channel);
        }
    }

    /// <summary>Waits for a request in progress first; otherwise its success would undo the removal.</summary>
    public async Task<Subscription?> RemoveAsync(string channel)
    {
        TaskCompletionSource<Subscription?>? place;
        lock (gate) place = places.GetValueOrDefault(channel);
        if (place is null) return null;

        var subscription = await place.Task;
        lock (gate) return places.GetValueOrDefault(channel) == place && places.Remove(channel) ? subscription : null;
    }
}
