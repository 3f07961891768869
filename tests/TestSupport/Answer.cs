using System.Net.Http.Headers;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Contracts;
using Xunit;

namespace Muster.TestSupport;

/// <summary>An HTTP answer, read whole.</summary>
public sealed record Answer(int Status, string Text, string? MediaType, HttpResponseHeaders Headers)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false });

    public JsonNode Json => JsonNode.Parse(Text)!;

    public static async Task<Answer> OfAsync(HttpRequestMessage request)
    {
        using var response = await Http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        return new((int)response.StatusCode, text, response.Content.Headers.ContentType?.MediaType, response.Headers);
    }

    /// <summary>Fails the test unless the call succeeded.</summary>
    public T As<T>()
    {
        Assert.True(Status is >= 200 and < 300, $"Expected success, got {Status}: {Text}");
        return JsonSerializer.Deserialize<T>(Text, WireJson.Options)!;
    }

    public Problem AssertProblem(int status, string code, string? field = null)
    {
        Assert.True(Status == status, $"Expected {status}, got {Status}: {Text}");
        Assert.Equal("application/problem+json", MediaType);
        var problem = JsonSerializer.Deserialize<Problem>(Text, WireJson.Options)!;
        Assert.Equal((code, field), (problem.Code, problem.Field));
        return problem;
    }

    public override string ToString() => $"{Status} {Text}";
}
