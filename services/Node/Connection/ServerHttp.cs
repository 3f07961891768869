using System.Net.Http.Json;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Contracts.Tls;
using Muster.Node.Identity;

namespace Muster.Node.Connection;

/// <summary>The node's signed requests. Each is tried once, and fails with a <see cref="ServerHttpException"/>.</summary>
internal sealed class ServerHttp : IDisposable
{
    /// <summary>Enough for the largest config at 150 kbit/s.</summary>
    private static readonly TimeSpan DownloadTimeout = TimeSpan.FromSeconds(60);

    /// <summary>Orders can hold a prompt of a megabyte for each of many sessions.</summary>
    private const long MaxOrderBytes = 256 * 1024 * 1024;

    private const int SlowLinkBytesPerSecond = 150_000 / 8;

    /// <summary>A signature is good for a minute, and is checked once the whole body is in. That takes 560 kbit/s.</summary>
    private static readonly TimeSpan PartTimeout = TimeSpan.FromSeconds(60);

    private readonly NodeOptions options;
    private readonly HttpClient client;

    public ServerHttp(NodeOptions options, NodeKey key, ILoggerFactory logs)
    {
        var transport = options.Transport ?? ServerTransport.Create(options.Server, options.Fingerprint);
        var signing = new SigningHandler(key, options.Time, logs.CreateLogger<SigningHandler>()) { InnerHandler = transport };
        this.options = options;
        client = new HttpClient(signing, disposeHandler: false)
        {
            BaseAddress = new Uri(options.Server.GetLeftPart(UriPartial.Path).TrimEnd('/') + "/"),
            Timeout = Timeout.InfiniteTimeSpan,
        };
        Unsigned = new HttpMessageInvoker(transport, disposeHandler: options.Transport is null);
    }

    /// <summary>The same transport, for the WebSocket's handshake.</summary>
    public HttpMessageInvoker Unsigned { get; }

    public Task<RegisterNodeResponse> RegisterAsync(RegisterNodeRequest request, CancellationToken ct) =>
        PostAsync<RegisterNodeResponse>("nodes/register", JsonContent.Create(request, options: WireJson.Options), ct);

    public Task<RealtimeToken> GetTokenAsync(CancellationToken ct) => PostAsync<RealtimeToken>("nodes/token", null, ct);

    public Task<byte[]> DownloadConfigAsync(string hash, CancellationToken ct) =>
        SendAsync(HttpMethod.Get, $"config/{Uri.EscapeDataString(hash)}", null, DownloadTimeout, 2 * Limits.MaxConfigBytes, ct);

    public async Task<SyncResponse> SyncAsync(SyncRequest request, CancellationToken ct)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(request, WireJson.Options);
        var body = new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } };
        var limit = options.Timings.CallTimeout + TimeSpan.FromSeconds(json.Length / SlowLinkBytesPerSecond);
        return Parse<SyncResponse>(
            HostRoutes.Sync, await SendAsync(HttpMethod.Post, HostRoutes.Sync, body, limit, MaxOrderBytes, ct));
    }

    public async Task<RuntimeSpec> GetSpecAsync(Guid sessionId, Guid token, CancellationToken ct)
    {
        var path = HostRoutes.Spec(sessionId, token);
        return Parse<RuntimeSpec>(
            path, await SendAsync(HttpMethod.Get, path, null, options.Timings.CallTimeout, MaxOrderBytes, ct));
    }

    public Task<byte[]> PutSnapshotPartAsync(Guid id, int part, ReadOnlyMemory<byte> bytes, CancellationToken ct) =>
        SendAsync(
            HttpMethod.Put,
            SnapshotParts.Route(id, part),
            new ReadOnlyMemoryContent(bytes),
            PartTimeout,
            SnapshotParts.Bytes,
            ct);

    public Task<byte[]> GetSnapshotPartAsync(Guid id, int part, CancellationToken ct) =>
        SendAsync(HttpMethod.Get, SnapshotParts.Route(id, part), null, PartTimeout, SnapshotParts.Bytes, ct);

    /// <summary>Appends what <paramref name="destination"/> lacks of a bundle, however long that takes.</summary>
    public async Task DownloadBundleAsync(string hash, Stream destination, CancellationToken ct)
    {
        var (path, stall) = ($"bundles/{hash}?offset={destination.Length}", options.Timings.DownloadStall);
        using var stalled = new CancellationTokenSource(stall, options.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, stalled.Token);
        var buffer = new byte[64 * 1024];
        using var response = await Await(client.GetAsync(path, HttpCompletionOption.ResponseHeadersRead, either.Token));
        if (!response.IsSuccessStatusCode) throw await Await(RefusalAsync(response, path, either.Token));

        await using var body = await response.Content.ReadAsStreamAsync(ct);
        while (await Await(body.ReadAsync(buffer, either.Token).AsTask()) is > 0 and var count)
        {
            if (destination.Length + count > Limits.MaxBundleBytes) throw new ServerHttpException("the bundle is over 256 MB");
            await destination.WriteAsync(buffer.AsMemory(0, count), ct);
            stalled.CancelAfter(stall);
        }

        // Around the network's steps alone, so that a full disk does not pass for a broken connection.
        async Task<T> Await<T>(Task<T> step)
        {
            try
            {
                return await step;
            }
            catch (Exception ex) when (ex is HttpRequestException or IOException or OperationCanceledException)
            {
                ct.ThrowIfCancellationRequested();
                var cause =
                    stalled.IsCancellationRequested ? $"no data for {stall.TotalSeconds} s" : ex.GetBaseException().Message;
                throw new ServerHttpException(cause, ex);
            }
        }
    }

    public void Dispose()
    {
        client.Dispose();
        Unsigned.Dispose();
    }

    private async Task<T> PostAsync<T>(string path, HttpContent? body, CancellationToken ct) =>
        Parse<T>(path, await SendAsync(HttpMethod.Post, path, body, options.Timings.CallTimeout, Limits.MaxConfigBytes, ct));

    private static T Parse<T>(string path, byte[] answer)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(answer, WireJson.Options) ?? throw new JsonException();
        }
        catch (Exception ex) when (ex is JsonException or NotSupportedException)
        {
            throw new ServerHttpException($"the answer to /{path} is not a Muster server's", ex);
        }
    }

    private async Task<byte[]> SendAsync(
        HttpMethod method, string path, HttpContent? body, TimeSpan limit, long maxBytes, CancellationToken ct)
    {
        using var request = new HttpRequestMessage(method, path) { Content = body };
        using var timeout = new CancellationTokenSource(limit, this.options.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, either.Token);

            // The server is there, so a long answer may take the time that a slow link needs.
            if (limit < DownloadTimeout) timeout.CancelAfter(limit = DownloadTimeout);
            await response.Content.LoadIntoBufferAsync(maxBytes, either.Token);
            return response.IsSuccessStatusCode
                ? await response.Content.ReadAsByteArrayAsync(either.Token)
                : throw await RefusalAsync(response, path, either.Token);
        }
        catch (HttpRequestException ex)
        {
            throw new ServerHttpException(ex.GetBaseException().Message, ex);
        }
        catch (OperationCanceledException ex) when (!ct.IsCancellationRequested)
        {
            throw new ServerHttpException($"no answer to /{path} within {limit.TotalSeconds} s", ex);
        }
    }

    private static async Task<ServerHttpException> RefusalAsync(HttpResponseMessage response, string path, CancellationToken ct)
    {
        var problem = await response.ReadProblemAsync(ct);
        var reason = problem?.Detail ?? problem?.Title ?? response.ReasonPhrase;
        return new ServerHttpException($"{reason} (HTTP {(int)response.StatusCode} from /{path})")
        {
            Code = problem?.Code,
            Status = (int)response.StatusCode,
            RetryAfter = response.Headers.RetryAfter is { } after ? after.Delta ?? after.Date - response.Headers.Date : null,
        };
    }
}
