using System.Diagnostics;
using System.Text.Json;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>
/// Nodes in this process, each with its own key and WebSocket. They speak the plain protocol: a heartbeat every 5 s, and one
/// publish for each chunk that is pushed.
/// </summary>
/// <param name="chunkTime">How long each waits before it reports a chunk.</param>
internal sealed class SimulatedFleet(ApiUser admin, TimeSpan chunkTime) : IAsyncDisposable
{
    /// <summary>
    /// Each takes a socket here and several in the server, beside the WebSockets that use up the limit of open files.
    /// </summary>
    private const int RequestsAtOnce = 64;

    private static readonly TimeSpan HeartbeatEvery = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan KeepTokenFor = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);
    private static readonly byte[] NoArguments = "{}"u8.ToArray();

    private readonly CancellationTokenSource stop = new();
    private readonly SemaphoreSlim requests = new(RequestsAtOnce);
    private readonly List<Task> lives = [];
    private int working;
    private int reported;

    /// <summary>Those that are connected, and have been told what they hold.</summary>
    public int Working => Volatile.Read(ref working);

    public int Reported => Volatile.Read(ref reported);

    /// <summary>Adds nodes, and returns once all are working.</summary>
    /// <param name="socket">Where they open their WebSockets, if not where their tokens say.</param>
    public async Task StartAsync(int count, Uri? socket = null)
    {
        var token = await admin.JoinTokenAsync();
        await Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = RequestsAtOnce }, async (_, _) =>
        {
            var node = new PuppetNode(admin.Server);
            await node.RegisterAsync(token, slots: 1, EmptyWorkload.WorkloadName);
            lock (lives) lives.Add(Task.Run(() => LiveAsync(node, socket), CancellationToken.None));
        });
        await Eventually.TrueAsync(() => Working == lives.Count, Patience);
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(lives).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.Dispose();
        requests.Dispose();
    }

    private async Task LiveAsync(PuppetNode node, Uri? socket)
    {
        await using (node)
        {
            (RealtimeToken? Token, long At) unused = default;
            for (var failures = 1; ; failures++)
            {
                // As Muster's own node does, it keeps a token for a while if the WebSocket did not open.
                var held = Stopwatch.GetElapsedTime(unused.At) < KeepTokenFor ? unused : default;
                unused = default;
                try
                {
                    if (held.Token is null) held = (await AskForTokenAsync(node), Stopwatch.GetTimestamp());
                    if (held.Token is { } token) await ServeAsync(socket ?? new(token.Url), token, connected: () => failures = 1);
                }
                catch (Exception ex) when (ex is CentrifugoException or HttpRequestException or TaskCanceledException)
                {
                    if (ex is CentrifugoClosedException { Disconnect.Code: Disconnect.NoCode }) unused = held;
                }

                await Task.Delay(Backoff.Default.Delay(failures, Random.Shared.NextDouble()), stop.Token);
            }
        }
    }

    private async Task<RealtimeToken?> AskForTokenAsync(PuppetNode node)
    {
        await requests.WaitAsync(stop.Token);
        try
        {
            return await node.SendAsync(HttpMethod.Post, "/nodes/token") is { Status: 200 } answer
                ? answer.As<RealtimeToken>()
                : null;
        }
        finally
        {
            requests.Release();
        }
    }

    private async Task ServeAsync(Uri socket, RealtimeToken token, Action connected)
    {
        await using var connection = await CentrifugoConnection.ConnectAsync(socket, new() { Token = token.Jwt }, stop.Token);
        var held = Read<AssignedChunksResponse>(await connection.RpcAsync("getAssignedChunks", NoArguments, stop.Token));
        connected();
        Interlocked.Increment(ref working);
        using var over = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
        await Task.WhenAny(connection.Closed, BeatAsync(connection, over.Token), WorkAsync(connection, held.Chunks, over.Token));
        await over.CancelAsync();
        Interlocked.Decrement(ref working);
    }

    private static async Task BeatAsync(CentrifugoConnection connection, CancellationToken ct)
    {
        using var timer = new PeriodicTimer(HeartbeatEvery);
        while (await timer.WaitForNextTickAsync(ct))
        {
            // One that fails is made up for by the next.
            await ((Task)connection.RpcAsync("heartbeat", NoArguments, ct))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task WorkAsync(CentrifugoConnection connection, IEnumerable<ChunkAssignment> held, CancellationToken ct)
    {
        string? last = null;
        foreach (var chunk in held) await RunAsync(chunk);
        await foreach (var push in connection.Pushes.ReadAllAsync(ct))
        {
            // A reminder may name the chunk that has just been reported.
            if (push is Push.Publication message
                && Read<Envelope>(message.Data).Type == "chunk"
                && Read<ChunkAssignment>(message.Data) is var chunk
                && chunk.Id != last)
            {
                await RunAsync(chunk);
            }
        }

        async Task RunAsync(ChunkAssignment chunk)
        {
            await Task.Delay(chunkTime, ct);
            try
            {
                var report = new ChunkReport(chunk.Id, new EmptyWorkload().Run(chunk, ct));
                await connection.PublishAsync("chunks:complete", ApiUser.ToBytes(report), ct);
                last = chunk.Id;
                Interlocked.Increment(ref reported);
            }
            catch (CentrifugoErrorException)
            {
                // If the chunk is still this node's, the server pushes it again.
            }
        }
    }

    private static T Read<T>(ReadOnlyMemory<byte> json) => JsonSerializer.Deserialize<T>(json.Span, WireJson.Options)!;

    private sealed record Envelope(string Type);
}
