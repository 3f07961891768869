namespace Muster.Portal.WebPage;

/// <summary>What the browser may load and run: Muster's own files, and nothing that a name or an agent's output holds.</summary>
internal static class ContentPolicy
{
    /// <summary>Matters only when an asset, such as an SVG, is opened as a page of its own.</summary>
    public const string ForAsset = "default-src 'none'; frame-ancestors 'none'";

    /// <param name="nonce">Admits the style sheets that the terminal writes as it runs.</param>
    public static string ForPage(string nonce, string webSocketUrl) =>
        $"default-src 'none'; script-src 'self'; style-src 'self' 'nonce-{nonce}'; img-src 'self' data:; font-src 'self'; "
        + $"connect-src {ConnectSources(webSocketUrl)}; frame-ancestors 'none'; base-uri 'none'; form-action 'self'";

    // A policy has no way to write an IPv6 address. There 'self' has to do, which in current browsers covers WebSockets too.
    private static string ConnectSources(string webSocketUrl) =>
        Uri.TryCreate(webSocketUrl, UriKind.Absolute, out var url)
            && url.HostNameType is UriHostNameType.Dns or UriHostNameType.IPv4
            ? $"'self' {url.Scheme}://{url.IdnHost}:{url.Port}"
            : "'self'";
}
