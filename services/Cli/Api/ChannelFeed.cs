using System.Text.Json;
using System.Threading.Channels;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Realtime;

namespace Muster.Cli.Api;

/// <summary>Hints that something has changed: the messages on its channel, and a slow tick for when those are lost.</summary>
/// <param name="recheck">The hint that says nothing but "read it again".</param>
/// <param name="coarse">A quieter channel, for a reader that keeps being dropped. Each of its messages is a recheck.</param>
internal sealed class ChannelFeed<T>(MusterClient client, string channel, T recheck, string? coarse = null)
    where T : class
{
    private const int DropsBeforeFallingBack = 3;

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan DropMemory = TimeSpan.FromMinutes(1);

    private readonly Queue<long> drops = [];
    private bool fellBack;

    /// <summary>Runs until it is cancelled.</summary>
    public Task RunAsync(ChannelWriter<T> hints, CancellationToken ct) =>
        Task.WhenAll(TickAsync(hints, ct), StaySubscribedAsync(hints, ct));

    private async Task TickAsync(ChannelWriter<T> hints, CancellationToken ct)
    {
        using var timer = new PeriodicTimer(PollInterval, client.Time);
        while (await timer.WaitForNextTickAsync(ct)) await hints.WriteAsync(recheck, ct);
    }

    private async Task StaySubscribedAsync(ChannelWriter<T> hints, CancellationToken ct)
    {
        var failures = 0;
        while (true)
        {
            try
            {
                await ListenAsync(hints, ct);
                failures = 0;
                NoteDrop();
            }
            catch (Exception ex) when (ex is CentrifugoException or ApiFailureException or JsonException)
            {
                // Nothing to tell the person: the tick carries the watch meanwhile, and reports a server that is gone.
            }

            await Task.Delay(Backoff.Default.Delay(++failures, Random.Shared.NextDouble()), client.Time, ct);
        }
    }

    // Any drop counts, since a reader that is too slow may never be told that it was.
    private void NoteDrop()
    {
        drops.Enqueue(client.Time.GetTimestamp());
        while (client.Time.GetElapsedTime(drops.Peek()) > DropMemory) drops.Dequeue();
        fellBack |= coarse is not null && drops.Count >= DropsBeforeFallingBack;
    }

    /// <summary>Returns when the connection or the subscription ends.</summary>
    private async Task ListenAsync(ChannelWriter<T> hints, CancellationToken ct)
    {
        var token = (await client.CallAsync<RealtimeToken>((api, ct) => api.CreateRealtimeTokenAsync(ct), ct)).Value;
        var options = new CentrifugoOptions { Token = token.Jwt, Invoker = client.Invoker, Time = client.Time };
        await using var connection = await CentrifugoConnection.ConnectAsync(new Uri(token.Url), options, ct);
        await connection.SubscribeAsync(fellBack ? coarse! : channel, ct);

        // A new subscriber gets nothing from the past, so only a read made after this point can be sure to miss nothing.
        await hints.WriteAsync(recheck, ct);
        await foreach (var push in connection.Pushes.ReadAllAsync(ct))
        {
            if (push is not Push.Publication publication) return;
            var hint = fellBack ? null : JsonSerializer.Deserialize<T>(publication.Data.Span, WireJson.Options);
            await hints.WriteAsync(hint ?? recheck, ct);
        }
    }
}
