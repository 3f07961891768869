using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using Muster.Contracts;

namespace Muster.UnitTests.Cli;

internal sealed record SeenRequest(string Route, Uri Url, string? Token, string? IdempotencyKey, string Body);

/// <summary>Stands in for the network: answers by route, and keeps what it was sent.</summary>
internal sealed class FakeApi : HttpMessageHandler
{
    private readonly ConcurrentDictionary<string, Func<HttpRequestMessage, HttpResponseMessage>> routes = new();

    public ConcurrentQueue<SeenRequest> Requests { get; } = new();

    public static HttpResponseMessage Response(object body, int status = 200) => new((HttpStatusCode)status)
    {
        Content = new StringContent(body as string ?? JsonSerializer.Serialize(body, WireJson.Options)),
    };

    /// <param name="route">Such as <c>GET /api/jobs</c>.</param>
    public void On(string route, Func<HttpRequestMessage, HttpResponseMessage> answer) => routes[route] = answer;

    public void On(string route, object body, int status = 200) => On(route, _ => Response(body, status));

    public int CountOf(string route) => Requests.Count(request => request.Route == route);

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var route = $"{request.Method} {request.RequestUri!.AbsolutePath}";
        var body = request.Content is null ? "" : await request.Content.ReadAsStringAsync(cancellationToken);
        try
        {
            return routes.TryGetValue(route, out var answer) ? answer(request) : Response("", 404);
        }
        finally
        {
            // Recorded last, so a test that has seen a request may change the route without changing that request's answer.
            var key = request.Headers.TryGetValues("Idempotency-Key", out var keys) ? keys.Single() : null;
            Requests.Enqueue(new(route, request.RequestUri, request.Headers.Authorization?.Parameter, key, body));
        }
    }
}
