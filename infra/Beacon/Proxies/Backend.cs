using System.Net;
using System.Text.Json;
using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Proxies;

/// <summary>Puts clients' requests to the proxy endpoints. A call is never repeated: it may have taken effect.</summary>
internal sealed partial class Backend(TimeProvider time, ILogger<Backend> logger) : IDisposable
{
    private const int MaxConnections = 512;
    private const int MaxReplyBytes = 16 * 1024 * 1024;

    /// <summary>A backend that is down fails thousands of calls a second, all for the same reason.</summary>
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(5);

    private readonly HttpClient http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        UseCookies = false,
        AllowAutoRedirect = false,
        ActivityHeadersPropagator = null,
        MaxConnectionsPerServer = MaxConnections,
    })
    {
        Timeout = Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = MaxReplyBytes,
    };

    private long lastLogged;

    /// <param name="ct">Fires when the client has gone. Only then does the call throw.</param>
    public async Task<ProxyReply> CallAsync(ProxySettings proxy, ProxyRequest request, CancellationToken ct)
    {
        using var message = CreateMessage(proxy, proxy.IncludeMeta ? request : request with { Meta = null });
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(proxy.Timeout);
        try
        {
            using var response = await http.SendAsync(message, deadline.Token);
            if (response.StatusCode != HttpStatusCode.OK) return Fail(proxy, $"status {(int)response.StatusCode}");

            var body = await response.Content.ReadAsByteArrayAsync(deadline.Token);
            return JsonFields.Parse(body, ProxyReply.Read) ?? Fail(proxy, "the answer is not a proxy reply");
        }
        catch (HttpRequestException ex)
        {
            return Fail(proxy, ex.Message);
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            return Fail(proxy, $"no answer within {proxy.Timeout.TotalSeconds} s");
        }
    }

    public void Dispose() => http.Dispose();

    private static HttpRequestMessage CreateMessage(ProxySettings proxy, ProxyRequest request)
    {
        var content = new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(request, ProxyJson.Default.ProxyRequest));
        content.Headers.TryAddWithoutValidation("Content-Type", "application/json");
        var message = new HttpRequestMessage(HttpMethod.Post, proxy.Endpoint) { Content = content };
        foreach (var (name, value) in proxy.Headers) message.Headers.TryAddWithoutValidation(name, value);
        return message;
    }

    private ProxyReply Fail(ProxySettings proxy, string cause)
    {
        var last = Volatile.Read(ref lastLogged);
        var isDue = last == 0 || time.GetElapsedTime(last) >= LogInterval;
        if (isDue && Interlocked.CompareExchange(ref lastLogged, time.GetTimestamp(), last) == last)
        {
            LogCallFailed(proxy.Name, cause);
        }

        return ProxyReply.Failed;
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "A call to the backend failed ({Proxy}): {Cause}")]
    private partial void LogCallFailed(string proxy, string cause);
}
