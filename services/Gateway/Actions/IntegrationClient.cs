using System.Net;
using System.Net.Sockets;
using Muster.Gateway.Templates;

namespace Muster.Gateway.Actions;

/// <param name="Headers">Only those of the agent's that say what it sends and wants.</param>
internal sealed record ActionRequest(
    HttpMethod Method, string PathAndQuery, byte[] Body, IReadOnlyDictionary<string, string> Headers);

/// <summary>What the integration answered, with its secret taken out; or else why there is no answer.</summary>
internal sealed record ActionResponse(
    int Status, byte[] Body, IReadOnlyDictionary<string, string> Headers, string? Failure = null)
{
    public static ActionResponse Failed(string cause) => new(0, [], new Dictionary<string, string>(), cause);
}

/// <summary>Calls an integration with its secret. It follows no redirect, which could take the secret anywhere.</summary>
internal sealed class IntegrationClient(Vault vault, TimeProvider time) : IDisposable
{
    public const int MaxResponseBytes = 8 * 1024 * 1024;

    private static readonly string[] PassedBack = ["Content-Type", "ETag", "Link", "Location", "Retry-After"];

    // Bodies are decompressed, or the secret could not be found in them.
    private readonly HttpClient client = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        UseProxy = false,
        AutomaticDecompression = DecompressionMethods.All,
        PooledConnectionLifetime = TimeSpan.FromMinutes(1),
        ActivityHeadersPropagator = null,
        ConnectCallback = ConnectAsync,
    })
    {
        Timeout = Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = MaxResponseBytes,
        DefaultRequestHeaders = { { "User-Agent", "muster" } },
    };

    public async Task<ActionResponse> SendAsync(
        Integration integration, Uri url, ActionRequest action, TimeSpan patience, CancellationToken ct)
    {
        if (vault.Open(integration.OrganisationId, integration.Secret) is not { } secret)
        {
            return ActionResponse.Failed("its secret was stored under another Vault:Key");
        }

        using var request = new HttpRequestMessage(action.Method, url);
        if (action.Body is not []) request.Content = new ByteArrayContent(action.Body);
        var passedOn = action.Headers.Where(header => !header.Key.Equals(integration.Header, StringComparison.OrdinalIgnoreCase));
        foreach (var (name, value) in passedOn)
        {
            if (!request.Headers.TryAddWithoutValidation(name, value))
            {
                request.Content?.Headers.TryAddWithoutValidation(name, value);
            }
        }

        request.Headers.TryAddWithoutValidation(integration.Header, ActionRules.HeaderValue(integration.Header, secret));
        using var timeout = new CancellationTokenSource(patience, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            using var response = await client.SendAsync(request, either.Token);
            var headers = response.Headers.Concat(response.Content.Headers)
                .Where(header => PassedBack.Contains(header.Key, StringComparer.OrdinalIgnoreCase))
                .ToDictionary(header => header.Key, header => ActionRules.Redact(string.Join(", ", header.Value), secret));
            var body = await response.Content.ReadAsByteArrayAsync(either.Token);
            return new((int)response.StatusCode, ActionRules.Redact(body, secret), headers);
        }
        catch (Exception ex)
            when (ex is HttpRequestException or InvalidDataException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            return ActionResponse.Failed(ex switch
            {
                OperationCanceledException => $"it did not answer within {patience.TotalSeconds} s",
                HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded } =>
                    $"its answer has over {MaxResponseBytes:N0} bytes",
                _ => ActionRules.Redact(ex.GetBaseException().Message, secret).TrimEnd('.'),
            });
        }
    }

    public void Dispose() => client.Dispose();

    // Checked here and not in the URL, since a name can resolve to anything.
    private static async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken ct)
    {
        var addresses = Array.FindAll(await Dns.GetHostAddressesAsync(context.DnsEndPoint.Host, ct), ActionRules.MayConnectTo);
        if (addresses is []) throw new IOException("It has only a link-local address, which is never called.");

        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(addresses, context.DnsEndPoint.Port, ct);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
