using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon;

/// <summary>Tokens and API calls made from plain text, so that a test can also make wrong ones.</summary>
internal static class Wire
{
    public static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public static string Token(string claims, string? algorithm = null, string? secret = null)
    {
        var signed = $"{Encode($$"""{"alg":"{{algorithm ?? "HS256"}}","typ":"JWT"}""")}.{Encode(claims)}";
        var key = Encoding.UTF8.GetBytes(secret ?? BeaconProcess.TokenSecret);
        var signature = algorithm == "none" ? [] : HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(signed));
        return $"{signed}.{Base64Url.EncodeToString(signature)}";
    }

    public static string Connect(string token) => $$$"""{"id":1,"connect":{"token":"{{{token}}}"}}""";

    /// <summary>The answer's body, or for any status but 200, <c>{"$status":N}</c>.</summary>
    public static async Task<string> CallApiAsync(Uri server, string method, string body, string? key = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(server, $"/api/{method}"));
        request.Content = new StringContent(body, Encoding.UTF8, "application/json");
        request.Headers.TryAddWithoutValidation("X-API-Key", key ?? BeaconProcess.ApiKey);
        using var response = await Http.SendAsync(request);
        return response.IsSuccessStatusCode
            ? await response.Content.ReadAsStringAsync()
            : $$"""{"$status":{{(int)response.StatusCode}}}""";
    }

    private static string Encode(string text) => Base64Url.EncodeToString(Encoding.UTF8.GetBytes(text));
}
