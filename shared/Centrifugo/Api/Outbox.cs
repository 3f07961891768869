using System.Diagnostics.Metrics;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Muster.Hosting.Calls;
using Muster.Hosting.Telemetry;

namespace Muster.Centrifugo.Api;

/// <summary>
/// Sends pushes in order and in batches, without making the caller wait. A push is a hint with a poll or a resync behind it, so
/// one that cannot be sent is counted, logged and dropped.
/// </summary>
public sealed partial class Outbox(ICentrifugoApi api, Meter meter, TimeProvider time, ILogger<Outbox> logger) : BackgroundService
{
    private const int MaxWaiting = 50_000;
    private const int MaxPerBatch = 256;

    private static readonly TimeSpan GatherFor = TimeSpan.FromMilliseconds(50);

    private readonly OrderedDictionary<(string Channel, object Hint), RawJson> gathered = [];
    private readonly Channel<ApiCommand> waiting = Channel.CreateBounded<ApiCommand>(new BoundedChannelOptions(MaxWaiting)
    {
        SingleReader = true,
    });

    private readonly Counter<long> lost = meter.CreateCounterAtZero("muster.pushes.lost", "Pushes that Centrifugo did not take");

    public void Publish<T>(string channel, T message) => Add(new(Publish: new(channel, RawJson.Of(message))));

    /// <summary>
    /// For a message that only says to read something again. It waits a moment, so that it is not in the way of a push that
    /// someone is waiting for, and equal ones go as one.
    /// </summary>
    public void Hint<T>(string channel, T hint)
        where T : notnull
    {
        lock (gathered)
        {
            if (gathered.TryAdd((channel, hint), RawJson.Of(hint)) && gathered.Count == 1) _ = PublishGatheredLaterAsync();
        }
    }

    /// <summary>Closes a user's connections. It does not keep the same token from connecting again.</summary>
    public void Disconnect(Guid user, Disconnect reason) => Add(new(Disconnect: new(user.ToString(), reason)));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // Stopping closes the queue rather than cancelling the loop, so that what is waiting still gets one try.
        await using var closing = stoppingToken.Register(() =>
        {
            PublishGathered();
            waiting.Writer.TryComplete();
        });
        while (await waiting.Reader.WaitToReadAsync(CancellationToken.None))
        {
            List<ApiCommand> batch = [];
            while (batch.Count < MaxPerBatch && waiting.Reader.TryRead(out var command)) batch.Add(command);
            if (!await TrySendAsync(batch) && stoppingToken.IsCancellationRequested) return;
        }
    }

    private async Task PublishGatheredLaterAsync()
    {
        await Task.Delay(GatherFor, time);
        PublishGathered();
    }

    private void PublishGathered()
    {
        lock (gathered)
        {
            foreach (var ((channel, _), hint) in gathered) Add(new(Publish: new(channel, hint)));
            gathered.Clear();
        }
    }

    private void Add(ApiCommand command)
    {
        if (!waiting.Writer.TryWrite(command)) lost.Add(1);
    }

    private async Task<bool> TrySendAsync(List<ApiCommand> batch)
    {
        try
        {
            var reply = await api.BatchAsync(new(batch), CancellationToken.None);
            var taken = reply?.Replies?.Count(part => part.Error is null) ?? 0;
            if (taken == batch.Count) return true;

            var error = reply?.Error ?? reply?.Replies?.FirstOrDefault(part => part.Error is not null)?.Error;
            Lose(batch.Count - taken, error is null ? "an answer without replies" : $"error {error.Code}, {error.Message}");
        }
        catch (Exception ex) when (ServiceClients.IsFailedCall(ex))
        {
            Lose(batch.Count, ex.Message);
        }

        return false;
    }

    private void Lose(int count, string cause)
    {
        lost.Add(count);
        LogLost(count, cause);
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Centrifugo did not take {Count} pushes: {Cause}")]
    private partial void LogLost(int count, string cause);
}
