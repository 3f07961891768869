using System.Text.Json;
using System.Threading.Channels;
using Muster.Centrifugo.Client;
using Muster.Cli.Api;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;

namespace Muster.Cli.Jobs;

/// <summary>Hints that a job has changed: the messages on its channel, and a slow tick for when those are lost.</summary>
internal sealed class JobFeed(MusterClient client, Guid jobId)
{
    /// <summary>Says nothing but "read the job".</summary>
    public static readonly JobEvent Recheck = new();

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(3);

    /// <summary>Runs until it is cancelled.</summary>
    public Task RunAsync(ChannelWriter<JobEvent> hints, CancellationToken ct) =>
        Task.WhenAll(TickAsync(hints, ct), StaySubscribedAsync(hints, ct));

    private async Task TickAsync(ChannelWriter<JobEvent> hints, CancellationToken ct)
    {
        using var timer = new PeriodicTimer(PollInterval, client.Time);
        while (await timer.WaitForNextTickAsync(ct)) await hints.WriteAsync(Recheck, ct);
    }

    private async Task StaySubscribedAsync(ChannelWriter<JobEvent> hints, CancellationToken ct)
    {
        var failures = 0;
        while (true)
        {
            try
            {
                await ListenAsync(hints, ct);
                failures = 0;
            }
            catch (Exception ex) when (ex is CentrifugoException or ApiFailureException or JsonException)
            {
                // Nothing to tell the person: the tick carries the watch meanwhile, and reports a server that is gone.
            }

            await Task.Delay(Backoff.Default.Delay(++failures, Random.Shared.NextDouble()), client.Time, ct);
        }
    }

    /// <summary>Returns when the connection or the subscription ends.</summary>
    private async Task ListenAsync(ChannelWriter<JobEvent> hints, CancellationToken ct)
    {
        var token = (await client.CallAsync<RealtimeToken>((api, ct) => api.CreateRealtimeTokenAsync(ct), ct)).Value;
        var options = new CentrifugoOptions { Token = token.Jwt, Invoker = client.Invoker, Time = client.Time };
        await using var connection = await CentrifugoConnection.ConnectAsync(new Uri(token.Url), options, ct);
        await connection.SubscribeAsync(Channels.Job(jobId), ct);

        // A new subscriber gets nothing from the past, so only a read made after this point can be sure to miss nothing.
        await hints.WriteAsync(Recheck, ct);
        await foreach (var push in connection.Pushes.ReadAllAsync(ct))
        {
            if (push is not Push.Publication publication) return;
            await hints.WriteAsync(JsonSerializer.Deserialize<JobEvent>(publication.Data.Span, WireJson.Options) ?? Recheck, ct);
        }
    }
}
