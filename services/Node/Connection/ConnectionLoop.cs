using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Centrifugo.Client;
using Muster.Node.Chunks;

namespace Muster.Node.Connection;

/// <summary>Keeps a node connected, one connection after another, until it is stopped or turned away.</summary>
internal sealed partial class ConnectionLoop(
    NodeOptions options, Dialer dialer, Conversation conversation, WorkerPool workers, ILogger<ConnectionLoop> logger)
{
    private readonly string server = $"{options.Server.Scheme}://{options.Server.Authority}";
    private volatile bool hasConnection;
    private int failures;
    private string? lastComplaint;

    /// <param name="onConnected">Told true at a connection's first answer, and false at its end.</param>
    public async Task RunAsync(Action<bool> onConnected, CancellationToken stop)
    {
        using var deadline = new CancellationTokenSource(Timeout.InfiniteTimeSpan, options.Time);
        await using var stopping = stop.Register(() =>
        {
            conversation.WindDown();
            deadline.CancelAfter(hasConnection || Undelivered > 0 ? options.Timings.StopDeadline : TimeSpan.Zero);
        });
        try
        {
            while (await ConnectAndTalkAsync(onConnected, deadline.Token) is { } failure)
            {
                if (RetryPolicy.ReasonToStop(failure) is { } reason) throw new NodeException(reason, failure);
                if (stop.IsCancellationRequested && Undelivered == 0) break;
                Complain(failure.Message);
                var pause = RetryPolicy.Pause(options.Timings.RetryDelay(++failures), failure);
                await Task.Delay(pause, options.Time, deadline.Token);
            }
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested)
        {
            if (Undelivered is > 0 and var count) LogUndelivered(count);
        }

        LogStopped();
    }

    private int Undelivered => workers.Read(ledger => ledger.Reports);

    /// <returns>What ended the connection or prevented it, or null once the node has left.</returns>
    private async Task<Exception?> ConnectAndTalkAsync(Action<bool> onConnected, CancellationToken deadline)
    {
        try
        {
            await using var connection = await dialer.DialAsync(deadline);
            hasConnection = true;
            await conversation.RunAsync(connection, OnEstablished, deadline);
            return null;
        }
        catch (Exception ex) when (ex is CentrifugoException or ServerHttpException or JsonException)
        {
            return ex;
        }
        finally
        {
            if (hasConnection) onConnected(false);
            hasConnection = false;
        }

        void OnEstablished()
        {
            (failures, lastComplaint) = (0, null);
            LogConnected(this.server);
            onConnected(true);
        }
    }

    /// <summary>An outage is one line in the log, however many tries it takes.</summary>
    private void Complain(string reason)
    {
        if (reason != lastComplaint) LogNotConnected(this.server, reason);
        lastComplaint = reason;
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Connected to {Server}")]
    private partial void LogConnected(string server);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Not connected to {Server}, and will keep trying: {Reason}")]
    private partial void LogNotConnected(string server, string reason);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Reports left undelivered: {Count}. Their chunks will run again")]
    private partial void LogUndelivered(int count);

    [LoggerMessage(Level = LogLevel.Information, Message = "Stopped")]
    private partial void LogStopped();
}
