using Muster.Contracts.Tls;

namespace Muster.Node.Connection;

/// <summary>Which addresses a node will talk to. Each method throws a <see cref="NodeException"/> that says why not.</summary>
public static class ServerAddress
{
    public static Uri Parse(string text) => Uri.TryCreate(text.Trim(), UriKind.Absolute, out var url) ? url : throw NotHttp(text);

    /// <param name="source">The option or variable that <paramref name="text"/> came from.</param>
    public static Fingerprint? ParseFingerprint(string? text, string source) =>
        text is null ? null : Fingerprint.Parse(text) ?? throw new NodeException($"{source} must be {Fingerprint.Expected}.");

    internal static void CheckHttp(Uri url, bool allowHttp)
    {
        if (url is not { IsAbsoluteUri: true, Scheme: "http" or "https" }) throw NotHttp(url.OriginalString);
        CheckEncrypted(url, allowHttp);
    }

    internal static Uri ParseWebSocket(string text, bool allowHttp)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("ws" or "wss"))
        {
            throw new NodeException($"The server gave '{text}' as its WebSocket, which is not a ws:// or wss:// URL.");
        }

        CheckEncrypted(url, allowHttp);
        return url;
    }

    private static void CheckEncrypted(Uri url, bool allowHttp)
    {
        if (allowHttp || url.IsLoopback || url.Scheme is "https" or "wss") return;
        throw new NodeException(
            $"{url.Scheme}://{url.Authority} is not encrypted, so others on the network could read and change this node's work. "
            + "Use HTTPS, or accept that with --allow-http (Node__AllowHttp=true).");
    }

    private static NodeException NotHttp(string text) => new($"The server must be an http:// or https:// URL, not '{text}'.");
}
