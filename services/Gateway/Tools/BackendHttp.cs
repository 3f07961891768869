using System.Text.Json;
using Muster.Contracts;

namespace Muster.Gateway.Tools;

/// <summary>What another of Muster's services answered: a body, nothing, or a problem.</summary>
internal sealed record BackendAnswer(JsonElement? Body, Problem? Problem = null);

/// <summary>
/// Carries an agent's call to another service as it is. It is no Refit client, since it has no types to add, may wait for
/// minutes, and must not be repeated.
/// </summary>
internal sealed class BackendHttp(TimeProvider time) : IDisposable
{
    private readonly HttpClient client = new(new SocketsHttpHandler
    {
        UseProxy = false,
        ConnectTimeout = TimeSpan.FromSeconds(3),
        PooledConnectionLifetime = TimeSpan.FromMinutes(1),
    })
    {
        Timeout = Timeout.InfiniteTimeSpan,
    };

    /// <returns>Null if there was no answer that could be read.</returns>
    public async Task<BackendAnswer?> SendAsync(
        HttpMethod method,
        Uri url,
        string bearer,
        object? body,
        (string Name, string Value)? header,
        TimeSpan patience,
        CancellationToken ct)
    {
        using var request = new HttpRequestMessage(method, url)
        {
            Content = body is null ? null : JsonContent.Create(body, options: WireJson.Options),
        };
        request.Headers.Authorization = new("Bearer", bearer);
        if (header is var (name, value)) request.Headers.Add(name, value);

        using var timeout = new CancellationTokenSource(patience, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            using var response = await client.SendAsync(request, either.Token);
            var bytes = await response.Content.ReadAsByteArrayAsync(either.Token);
            return response.IsSuccessStatusCode
                ? new(bytes is [] ? null : JsonElement.Parse(bytes))
                : new(null, JsonSerializer.Deserialize<Problem>(bytes, WireJson.Options) ?? new());
        }
        catch (Exception ex)
            when (ex is HttpRequestException or JsonException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            return null;
        }
    }

    public void Dispose() => client.Dispose();
}
