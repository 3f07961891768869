using System.Net;
using Microsoft.AspNetCore.HttpOverrides;
using Muster.Edge.Tls;
using Muster.Hosting;
using Muster.Hosting.Requests;
using IPNetwork = System.Net.IPNetwork;

namespace Muster.Edge.Forwarding;

/// <summary>What the Edge believes about where a request came from, and what it tells the services behind it.</summary>
internal static class ForwardingSetup
{
    private const string Setting = "Edge:TrustedProxies";

    /// <summary>
    /// Takes the caller's address, scheme and host from <c>X-Forwarded-</c> headers, but only those of listed proxies.
    /// </summary>
    public static void UseTrustedProxies(this WebApplication app)
    {
        // The middleware takes an empty list to mean everyone.
        var proxies =
            (app.Configuration[Setting] ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        if (proxies.Length == 0) return;

        var options = new ForwardedHeadersOptions
        {
            ForwardedHeaders =
                ForwardedHeaders.XForwardedFor | ForwardedHeaders.XForwardedProto | ForwardedHeaders.XForwardedHost,

            // Any number of hops: the walk back ends at the first address that is not a listed proxy.
            ForwardLimit = null,
        };
        options.KnownProxies.Clear();
        options.KnownIPNetworks.Clear();
        foreach (var proxy in proxies)
        {
            options.KnownIPNetworks.Add(ParseNetwork(proxy)
                ?? throw Settings.Refusal($"{Setting} must hold IP addresses or ranges such as 10.0.0.0/8, not '{proxy}'."));
        }

        app.UseForwardedHeaders(options);
    }

    /// <summary>
    /// Tells the services which certificate this caller saw, for the lines that they hand out. Behind a proxy, none.
    /// </summary>
    public static void UseFingerprintHeader(this WebApplication app)
    {
        var own = app.Services.GetService<EdgeCertificate>();
        var fingerprint = own?.Fingerprint.ToString();
        var names = own is { TrustedNames: [_, ..] all } ? string.Join(',', all) : null;
        app.Use((context, next) =>
        {
            var headers = context.Request.Headers;
            var isDirect = context.Request.IsHttps && !headers.ContainsKey(ForwardedHeadersDefaults.XOriginalProtoHeaderName);

            // Null removes what the caller may have sent.
            headers[PublicAddress.FingerprintHeader] = isDirect ? fingerprint : null;
            headers[PublicAddress.TrustedNamesHeader] = isDirect ? names : null;
            return next(context);
        });
    }

    internal static IPNetwork? ParseNetwork(string text)
    {
        // The library would read "8080" as 0.0.31.144, and "10.1" as 10.0.0.1.
        var host = text.Split('/')[0];
        if (!IPAddress.TryParse(host, out var address) || (!host.Contains(':') && address.ToString() != host)) return null;
        if (host == text) return new(address, 8 * address.GetAddressBytes().Length);
        return IPNetwork.TryParse(text, out var network) ? network : null;
    }
}
