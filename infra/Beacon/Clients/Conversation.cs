using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>The order of one client's commands: connect first and once, then a bounded number at a time.</summary>
internal sealed partial class Conversation(
    Client client,
    ClientSettings settings,
    Admission admission,
    ClientRequests requests,
    Expiry expiry,
    TimeProvider time,
    ILogger logger) : IAsyncDisposable
{
    private readonly SemaphoreSlim slots = new(settings.Concurrency);
    private readonly CancellationTokenSource ending = new();
    private readonly Liveness liveness = new(client, settings, time);
    private bool hasTriedToConnect;
    private bool isAdmitted;

    /// <summary>Completes when the next frame may be read. While every slot is taken, TCP holds the client back.</summary>
    public async ValueTask HandleFrameAsync(ReadOnlyMemory<byte> frame)
    {
        do
        {
            var end = frame.Span.IndexOf((byte)'\n');
            await HandleAsync(JsonFields.Parse(end < 0 ? frame : frame[..end], Command.Read));
            frame = end < 0 ? default : frame[(end + 1)..];
        }
        while (!frame.IsEmpty && !client.Closed.IsCompleted);
    }

    /// <summary>Call once the client is closed. Abandons its calls to the backend, and takes it out of its channels.</summary>
    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();

        // A command still in progress could join a channel after the client had been dismissed from them all.
        for (var taken = 0; taken < settings.Concurrency; taken++) await slots.WaitAsync();
        liveness.Dispose();
        await admission.DismissAsync(client);

        // The reader may be waiting for a slot, and has to find out that the client is closed.
        slots.Release(settings.Concurrency);
    }

    private async ValueTask HandleAsync(Command? command)
    {
        if (command is { Id: 0 } && liveness.AcceptPong()) return;
        if (command is null or { Id: 0 } || (command.Request is Request.Connect ? hasTriedToConnect : !isAdmitted))
        {
            client.Close(Disconnect.BadRequest);
            return;
        }

        // Otherwise a command could reach the backend with meta that the backend has just replaced.
        await client.Renewal;
        await slots.WaitAsync();
        var running = RunInSlotAsync(command);

        // These two change what the commands behind them mean.
        if (command.Request is Request.Connect or Request.Unsubscribe) await running;
    }

    private async Task RunInSlotAsync(Command command)
    {
        try
        {
            if (client.Closed.IsCompleted) return;
            var refusal = command.Request is Request.Connect connect
                ? await ConnectAsync(command.Id, connect)
                : await requests.HandleAsync(client, command.Id, command.Request, ending.Token);

            if (refusal is Disconnect disconnect) client.Close(disconnect);
            else if (refusal is Error error && isAdmitted) client.Send(new Reply(command.Id, error));
            else if (refusal is Error connectError) client.Outbox.Open(new Reply(command.Id, connectError).Encode());
        }
        catch (Exception ex)
        {
            Fail(ex);
        }
        finally
        {
            slots.Release();
        }
    }

    private async Task<Refusal?> ConnectAsync(uint id, Request.Connect request)
    {
        hasTriedToConnect = true;
        if (await admission.ConnectAsync(client, id, request, ending.Token) is { } refusal) return refusal;

        isAdmitted = true;
        liveness.StartPinging();
        _ = WatchExpiryAsync();
        return null;
    }

    private async Task WatchExpiryAsync()
    {
        try
        {
            await expiry.WatchAsync(client, ending.Token);
        }
        catch (Exception ex)
        {
            Fail(ex);
        }
    }

    private void Fail(Exception exception)
    {
        if (!client.Closed.IsCompleted) LogFailed(logger, exception, client.Id);
        client.Close(Disconnect.ServerError);
    }

    [LoggerMessage(Level = LogLevel.Error, Message = "Closing client {ClientId} after an unexpected failure")]
    private static partial void LogFailed(ILogger logger, Exception exception, string clientId);
}
