using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Muster.Contracts.Realtime;
using Muster.Contracts.Tls;

namespace Muster.Hosting.Requests;

/// <summary>The address to hand to a caller: the configured one, or else the one by which it reached the Edge.</summary>
public sealed class PublicAddress(IOptions<PublicAddressOptions> options)
{
    /// <summary>Set by the Edge when the caller saw its own certificate, and not a proxy's.</summary>
    public const string FingerprintHeader = "X-Muster-Fingerprint";

    /// <summary>Beside that, if the system's authorities know the certificate: its names, with commas between them.</summary>
    public const string TrustedNamesHeader = "X-Muster-Trusted-Names";

    /// <summary>The forwarded headers are only echoed to whoever sent them, so forging one misleads nobody else.</summary>
    public string HttpUrl(HttpRequest request) => options.Value.PublicUrl is { Length: > 0 } configured
        ? configured.TrimEnd('/')
        : $"{Forwarded(request, "Proto") ?? request.Scheme}://{Forwarded(request, "Host") ?? request.Host.Value}";

    /// <summary>Like <see cref="HttpUrl"/>, but for another machine, to which a loopback address is no use.</summary>
    public Directions ForOthers(HttpRequest request)
    {
        var (url, names) = (HttpUrl(request), request.Headers.GetCommaSeparatedValues(TrustedNamesHeader));
        var certificate = Fingerprint.Parse(request.Headers[FingerprintHeader]);
        if (options.Value.PublicUrl is { Length: > 0 }) return new(url, names is [] ? certificate : null);

        var isLoopback = Uri.TryCreate(url, UriKind.Absolute, out var parsed) && parsed.IsLoopback;
        if (isLoopback && options.Value.NetworkUrl is { Length: > 0 } network) url = network.TrimEnd('/');
        return Directions.To(url, certificate, names);
    }

    public string WebSocketUrl(HttpRequest request) => RealtimeToken.UrlAt(HttpUrl(request));

    private static string? Forwarded(HttpRequest request, string name) => request.Headers[$"X-Forwarded-{name}"].FirstOrDefault();
}

public sealed class PublicAddressOptions
{
    /// <summary>Set it when callers reach Muster by a name that other machines cannot use.</summary>
    public string? PublicUrl { get; set; }

    /// <summary>Stands in for a loopback address in join lines and invitations, and changes nothing else.</summary>
    public string? NetworkUrl { get; set; }
}

public static class PublicAddressSetup
{
    public static IServiceCollection AddPublicAddress(this IServiceCollection services)
    {
        services.AddOptions<PublicAddressOptions>()
            .BindConfiguration("")
            .Validate(
                o => string.IsNullOrEmpty(o.PublicUrl) || Settings.IsHttpUrl(o.PublicUrl), "PublicUrl must be an http(s) URL.")
            .Validate(
                o => string.IsNullOrEmpty(o.NetworkUrl) || Settings.IsHttpUrl(o.NetworkUrl), "NetworkUrl must be an http(s) URL.")
            .ValidateOnStart();
        return services.AddSingleton<PublicAddress>();
    }
}
