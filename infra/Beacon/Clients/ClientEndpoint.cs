using System.IO.Enumeration;
using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>Serves one WebSocket from its upgrade to its close.</summary>
internal sealed partial class ClientEndpoint(
    BeaconSettings settings,
    Admission admission,
    ClientRequests requests,
    Expiry expiry,
    IHostApplicationLifetime lifetime,
    TimeProvider time,
    ILogger<ClientEndpoint> logger)
{
    /// <summary>How long a closed client has to read what it is owed and answer the close frame.</summary>
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(5);

    public async Task ServeAsync(HttpContext http)
    {
        if (Refuse(http) is { } status)
        {
            http.Response.StatusCode = status;
            return;
        }

        using var webSocket = await http.WebSockets.AcceptWebSocketAsync();
        var client = new Client(settings.Client);
        var socket = new ClientSocket(webSocket, client, settings.Client.MaxFrameBytes);
        using var onStopping = lifetime.ApplicationStopping.Register(() => client.Close(Disconnect.Shutdown));

        Task traffic;
        await using (var conversation = new Conversation(client, settings.Client, admission, requests, expiry, time, logger))
        {
            traffic = Task.WhenAll(socket.SendAsync(), socket.ReceiveAsync(conversation));
            var disconnect = await client.Closed;
            LogClosed(client.Id, disconnect.Code);
        }

        try
        {
            await traffic.WaitAsync(CloseTimeout, time);
        }
        catch (TimeoutException)
        {
            http.Abort();
            await traffic;
        }
    }

    private int? Refuse(HttpContext http)
    {
        var wantsProtobuf = http.Request.Query["format"] == "protobuf"
            || http.WebSockets.WebSocketRequestedProtocols.Contains("centrifuge-protobuf");
        if (!http.WebSockets.IsWebSocketRequest || wantsProtobuf) return StatusCodes.Status400BadRequest;

        // Only browsers send an origin.
        var origin = http.Request.Headers.Origin.ToString();
        var isAllowed = origin == ""
            || settings.Client.AllowedOrigins.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, origin));
        return isAllowed ? null : StatusCodes.Status403Forbidden;
    }

    [LoggerMessage(Level = LogLevel.Debug, Message = "Client {ClientId} closed with code {Code}")]
    private partial void LogClosed(string clientId, int code);
}
