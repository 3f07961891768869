using System.Runtime.CompilerServices;
using System.Security.Authentication;
using Muster.Contracts;
using Muster.Contracts.Tls;
using Refit;

namespace Muster.Cli.Api;

internal delegate Task<HttpResponseMessage> ApiCall(IMusterApi api, CancellationToken ct);

/// <summary>Calls the API with a deadline, and turns every failure into an <see cref="ApiFailureException"/>.</summary>
internal sealed class MusterClient : IDisposable
{
    /// <summary>How far back a search by part of an id reads.</summary>
    public const int MaxItemsSearched = 20_000;

    private const int MaxAnswerBytes = 64 * 1024 * 1024;

    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(30);

    private static readonly RefitSettings Settings =
        new(new SystemTextJsonContentSerializer(WireJson.Options)) { Buffered = true };

    private readonly HttpClient http;
    private readonly IMusterApi api;

    public MusterClient(ServerAccess access, HttpMessageHandler? handler = null, TimeProvider? time = null)
    {
        Server = access.Url.AbsoluteUri.TrimEnd('/');
        Time = time ?? TimeProvider.System;

        handler ??= ServerTransport.Create(access.Url, access.Fingerprint);
        Invoker = new HttpMessageInvoker(handler);
        http = new HttpClient(handler, disposeHandler: false) { BaseAddress = access.Url, Timeout = Timeout.InfiniteTimeSpan };
        if (access.Token is not null) http.DefaultRequestHeaders.Authorization = new("Bearer", access.Token);
        api = RestService.For<IMusterApi>(http, Settings);
    }

    public string Server { get; }

    public TimeProvider Time { get; }

    /// <summary>The same transport without the API key, for the WebSocket's handshake.</summary>
    public HttpMessageInvoker Invoker { get; }

    public async Task<Answer<T>> CallAsync<T>(ApiCall call, CancellationToken ct)
        where T : class => (await SendAsync(call, ct)).As<T>();

    /// <summary>Gives the reply whatever its status.</summary>
    public async Task<Reply> SendAsync(ApiCall call, CancellationToken ct)
    {
        // HttpClient's own timeout would not cover the body, which Refit leaves unread.
        using var timeout = new CancellationTokenSource(CallTimeout, Time);
        return await SendAsync(call, CallTimeout, timeout.Token, ct);
    }

    /// <summary>For a call that keeps its own deadline: <paramref name="timeout"/> fires once its patience has run out.</summary>
    public async Task<Reply> SendAsync(ApiCall call, TimeSpan patience, CancellationToken timeout, CancellationToken ct)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout);
        try
        {
            using var response = await call(api, either.Token);
            await response.Content.LoadIntoBufferAsync(MaxAnswerBytes, either.Token);
            return new(Server, response.StatusCode, await response.Content.ReadAsByteArrayAsync(either.Token));
        }
        catch (Exception ex) when (ex.GetBaseException() is UntrustedServerException refusal)
        {
            throw new ApiFailureException(
                $"The server at {Server} is not trusted: {refusal.Message}. "
                + $"Set {ServerAccess.FingerprintVariable} to the fingerprint that its admin gives you.",
                isTransient: false,
                ex);
        }
        catch (Exception ex) when (ex.GetBaseException() is AuthenticationException)
        {
            throw new ApiFailureException(
                $"The TLS handshake with {Server} failed. If it serves plain HTTP, write its address with http://.",
                isTransient: false,
                ex);
        }
        catch (Exception ex) when (ex is ApiRequestException or HttpRequestException or IOException or OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
            var cause = timeout.IsCancellationRequested
                ? $"no answer in {patience.TotalSeconds} s"
                : ex.GetBaseException().Message;
            throw new ApiFailureException($"Cannot reach the server at {Server}: {cause.TrimEnd('.')}.", isTransient: true, ex);
        }
    }

    /// <summary>Reads a list page by page, up to <see cref="MaxItemsSearched"/>.</summary>
    public async IAsyncEnumerable<T> ListAsync<T>(
        Func<IMusterApi, int, string?, CancellationToken, Task<HttpResponseMessage>> list,
        [EnumeratorCancellation] CancellationToken ct)
    {
        string? cursor = null;
        for (var pages = 0; pages < MaxItemsSearched / Limits.MaxPageSize; pages++)
        {
            var page = (await CallAsync<Page<T>>((api, ct) => list(api, Limits.MaxPageSize, cursor, ct), ct)).Value;
            foreach (var item in page.Items) yield return item;
            if ((cursor = page.Next) is null) break;
        }
    }

    public void Dispose()
    {
        http.Dispose();
        Invoker.Dispose();
    }
}
