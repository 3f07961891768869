using System.Text.Json.Serialization;

namespace Muster.Contracts.Realtime;

/// <param name="ExpiresAt">Unix seconds. A connection that is open by then is renewed by the server.</param>
/// <param name="Url">The WebSocket to connect to.</param>
public sealed record RealtimeToken(string Jwt, [property: JsonPropertyName("expires_at")] long ExpiresAt, string Url)
{
    /// <param name="server">Its http:// or https:// address.</param>
    public static string UrlAt(string server) => $"ws{server.TrimEnd('/')["http".Length..]}/connection/websocket";
}
