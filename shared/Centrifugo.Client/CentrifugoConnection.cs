using System.Collections.Concurrent;
using System.Text.Json;
using System.Threading.Channels;

namespace Muster.Centrifugo.Client;

/// <summary>
/// One connection to Centrifugo, in its JSON protocol. Any number of commands may be in flight, from any thread; one that does
/// not succeed throws a <see cref="CentrifugoException"/>. To reconnect, make another after a <see cref="Backoff"/>.
/// </summary>
public sealed class CentrifugoConnection : IAsyncDisposable
{
    /// <summary>The server closes the connection on a larger frame, so a larger command is refused before it is sent.</summary>
    public const int MaxFrameBytes = 64 * 1024;

    private readonly FrameSocket socket;
    private readonly CentrifugoOptions options;
    private readonly Channel<Push> pushes;
    private readonly ITimer watchdog;
    private readonly Task running;
    private readonly ConcurrentDictionary<uint, TaskCompletionSource<ReadOnlyMemory<byte>>> calls = new();
    private readonly TaskCompletionSource<Disconnect> closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ServerMessage.Connected? terms;
    private uint lastId;

    private CentrifugoConnection(FrameSocket socket, CentrifugoOptions options)
    {
        this.socket = socket;
        this.options = options;
        pushes = Channel.CreateBounded<Push>(options.MaxUnreadPushes);
        watchdog = options.Time.CreateTimer(
            _ => Close("the server's pings stopped"), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        running = RunAsync();
    }

    /// <summary>The pushes of every channel, in order. It ends, without an error, when the connection does.</summary>
    public ChannelReader<Push> Pushes => pushes.Reader;

    /// <summary>Completes when the connection ends, and never fails.</summary>
    public Task<Disconnect> Closed => closed.Task;

    public static async Task<CentrifugoConnection> ConnectAsync(
        Uri url, CentrifugoOptions options, CancellationToken ct = default)
    {
        var connection = new CentrifugoConnection(await FrameSocket.OpenAsync(url, options, ct), options);
        try
        {
            await connection.CallAsync("connect", "token", options.Token, options.Data, ct);
            return connection;
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    /// <summary>A new subscriber gets nothing from the past: subscribe first, and then read the current state.</summary>
    /// <returns>The JSON that the subscribe proxy attached; empty if none.</returns>
    public Task<ReadOnlyMemory<byte>> SubscribeAsync(string channel, CancellationToken ct = default) =>
        CallAsync("subscribe", "channel", channel, default, ct);

    public Task UnsubscribeAsync(string channel, CancellationToken ct = default) =>
        CallAsync("unsubscribe", "channel", channel, default, ct);

    /// <param name="data">UTF-8 JSON.</param>
    public Task PublishAsync(string channel, ReadOnlyMemory<byte> data, CancellationToken ct = default) =>
        CallAsync("publish", "channel", channel, data, ct);

    /// <param name="data">UTF-8 JSON, or empty for none.</param>
    /// <returns>The answer's JSON, byte for byte; empty if it has none.</returns>
    public Task<ReadOnlyMemory<byte>> RpcAsync(string method, ReadOnlyMemory<byte> data, CancellationToken ct = default) =>
        CallAsync("rpc", "method", method, data, ct);

    public async ValueTask DisposeAsync()
    {
        Close("closed by this side");
        await running;
    }

    private async Task<ReadOnlyMemory<byte>> CallAsync(
        string kind, string field, string? value, ReadOnlyMemory<byte> data, CancellationToken ct)
    {
        // The server treats id 0 as a breach of protocol.
        var id = (Interlocked.Increment(ref lastId) - 1) % uint.MaxValue + 1;
        var frame = Commands.Write(id, kind, field, value, data.Span);
        var reply = calls[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using var timeout = new CancellationTokenSource(this.options.CallTimeout, this.options.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            // Checked after joining calls: a close either finds this call there, or is seen here.
            if (Closed.IsCompleted) throw new CentrifugoClosedException(await Closed);
            await this.socket.SendAsync(frame, either.Token).WaitAsync(either.Token);
            return await reply.Task.WaitAsync(either.Token);
        }
        catch (OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
            throw new CentrifugoTimeoutException(this.options.CallTimeout);
        }
        finally
        {
            calls.TryRemove(id, out _);
        }
    }

    private async Task RunAsync()
    {
        var receiving = ReceiveAsync();
        var disconnect = await Closed;
        pushes.Writer.TryComplete();
        foreach (var call in calls.Values) call.TrySetException(new CentrifugoClosedException(disconnect));
        await this.socket.SayGoodbyeAsync();
        this.socket.Dispose();
        await receiving;
        await watchdog.DisposeAsync();
    }

    private async Task ReceiveAsync()
    {
        try
        {
            while (!Closed.IsCompleted)
            {
                var frame = await this.socket.ReceiveAsync();
                PutOffWatchdog();
                foreach (var message in ServerMessage.ReadAll(frame.Span)) await HandleAsync(message);
            }
        }
        catch (CentrifugoClosedException ex)
        {
            closed.TrySetResult(ex.Disconnect);
        }
        catch (Exception ex) when (ex is JsonException or ArgumentOutOfRangeException)
        {
            Close($"the server does not speak Centrifugo's protocol: {ex.Message}");
        }
    }

    private async ValueTask HandleAsync(ServerMessage message)
    {
        switch (message)
        {
            case ServerMessage.Ping when terms is { WantsPong: true }:
                await this.socket.SendAsync(Commands.Pong, CancellationToken.None);
                break;
            case ServerMessage.Connected connected:
                terms = connected;
                PutOffWatchdog();
                calls.GetValueOrDefault(connected.Id)?.TrySetResult(default);
                break;
            case ServerMessage.Reply reply:
                calls.GetValueOrDefault(reply.Id)?.TrySetResult(reply.Data);
                break;
            case ServerMessage.Refusal refusal:
                calls.GetValueOrDefault(refusal.Id)?.TrySetException(refusal.Error);
                break;
            case ServerMessage.Pushed pushed:
                if (!pushes.Writer.TryWrite(pushed.Push)) Close($"over {this.options.MaxUnreadPushes} pushes were left unread");
                break;
        }
    }

    private void PutOffWatchdog()
    {
        if (terms is null || terms.PingInterval <= TimeSpan.Zero) return;
        watchdog.Change(terms.PingInterval + this.options.PingGrace, Timeout.InfiniteTimeSpan);
    }

    private void Close(string reason) => closed.TrySetResult(new Disconnect(Disconnect.NoCode, reason));
}
