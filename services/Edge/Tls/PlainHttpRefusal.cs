using System.Buffers;
using System.IO.Pipelines;
using System.Text;
using Microsoft.AspNetCore.Connections;
using Muster.Contracts;

namespace Muster.Edge.Tls;

/// <summary>
/// Answers plain HTTP on an HTTPS port in words. Kestrel would hang up, which looks to the caller like an outage.
/// </summary>
internal static class PlainHttpRefusal
{
    private const string Problem = $$"""
        {"title":"Bad Request","status":400,"code":"{{ProblemCodes.HttpsRequired}}",
         "detail":"This port speaks HTTPS. Use https:// in the address, not http://."}
        """;

    private const int MaxDiscardedBytes = 64 * 1024;

    /// <summary>As long as Kestrel gives a handshake.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private static readonly byte[] Response = Encoding.ASCII.GetBytes(
        "HTTP/1.1 400 Bad Request\r\nContent-Type: application/problem+json\r\nConnection: close\r\n"
        + $"Content-Length: {Problem.Length}\r\n\r\n{Problem}");

    public static ConnectionDelegate Before(ConnectionDelegate tls) => async connection =>
    {
        if (await ScreenAsync(connection.Transport)) await tls(connection);
    };

    /// <returns>Whether the connection goes on to its handshake.</returns>
    private static async Task<bool> ScreenAsync(IDuplexPipe transport)
    {
        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            // An HTTP method begins with a capital letter, and a TLS record never does.
            var first = (await transport.Input.ReadAsync(deadline.Token)).Buffer;
            var isPlain = new SequenceReader<byte>(first).TryPeek(out var letter) && char.IsAsciiLetterUpper((char)letter);
            transport.Input.AdvanceTo(first.Start);
            if (!isPlain) return true;

            // Closing with the request unread would reset the connection, and the caller might never see the answer.
            await transport.Output.WriteAsync(Response, deadline.Token);
            await transport.Input.ReadAtLeastAsync(MaxDiscardedBytes, deadline.Token);
        }
        catch (Exception ex) when (ex is OperationCanceledException or IOException)
        {
            // The caller has gone, or has said nothing.
        }

        return false;
    }
}
