using System.Net.Http.Json;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Contracts.Tls;
using Muster.Node.Identity;

namespace Muster.Node.Connection;

/// <summary>The node's three signed requests. Each is tried once, and fails with a <see cref="ServerHttpException"/>.</summary>
internal sealed class ServerHttp : IDisposable
{
    /// <summary>Enough for the largest config at 150 kbit/s.</summary>
    private static readonly TimeSpan DownloadTimeout = TimeSpan.FromSeconds(60);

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
            MaxResponseContentBufferSize = 2 * Limits.MaxConfigBytes,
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
        SendAsync(HttpMethod.Get, $"config/{Uri.EscapeDataString(hash)}", null, DownloadTimeout, ct);

    public void Dispose()
    {
        client.Dispose();
        Unsigned.Dispose();
    }

    private async Task<T> PostAsync<T>(string path, HttpContent? body, CancellationToken ct)
    {
        var answer = await SendAsync(HttpMethod.Post, path, body, this.options.Timings.CallTimeout, ct);
        try
        {
            return JsonSerializer.Deserialize<T>(answer, WireJson.Options) ?? throw new JsonException();
        }
        catch (JsonException ex)
        {
            throw new ServerHttpException($"the answer to /{path} is not a Muster server's", ex);
        }
    }

    private async Task<byte[]> SendAsync(HttpMethod method, string path, HttpContent? body, TimeSpan limit, CancellationToken ct)
    {
        using var request = new HttpRequestMessage(method, path) { Content = body };
        using var timeout = new CancellationTokenSource(limit, this.options.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            using var response = await client.SendAsync(request, either.Token);
            if (response.IsSuccessStatusCode) return await response.Content.ReadAsByteArrayAsync(either.Token);

            var problem = await response.ReadProblemAsync(either.Token);
            var reason = problem?.Detail ?? problem?.Title ?? response.ReasonPhrase;
            throw new ServerHttpException($"{reason} (HTTP {(int)response.StatusCode} from /{path})")
            {
                Code = problem?.Code,
                RetryAfter = response.Headers.RetryAfter is { } after ? after.Delta ?? after.Date - response.Headers.Date : null,
            };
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
}
