using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Muster.Hosting.Requests;

/// <summary>The address to hand to a caller: the configured one, or else the one by which it reached the Edge.</summary>
public sealed class PublicAddress(IOptions<PublicAddressOptions> options)
{
    /// <summary>Set by the Edge when the caller saw a certificate that others can know only by its fingerprint.</summary>
    public const string FingerprintHeader = "X-Muster-Fingerprint";

    /// <summary>The forwarded headers are only echoed to whoever sent them, so forging one misleads nobody else.</summary>
    public string HttpUrl(HttpRequest request) => options.Value.PublicUrl is { Length: > 0 } configured
        ? configured.TrimEnd('/')
        : $"{Forwarded(request, "Proto") ?? request.Scheme}://{Forwarded(request, "Host") ?? request.Host.Value}";

    /// <summary>Like <see cref="HttpUrl"/>, but for another machine, to which a loopback address is no use.</summary>
    public string JoinUrl(HttpRequest request)
    {
        var url = HttpUrl(request);
        var isLoopback = Uri.TryCreate(url, UriKind.Absolute, out var parsed) && parsed.IsLoopback;
        return isLoopback && options.Value.NetworkUrl is { Length: > 0 } network ? network.TrimEnd('/') : url;
    }

    public string WebSocketUrl(HttpRequest request) => $"ws{HttpUrl(request)["http".Length..]}/connection/websocket";

    private static string? Forwarded(HttpRequest request, string name) => request.Headers[$"X-Forwarded-{name}"].FirstOrDefault();
}

public sealed class PublicAddressOptions
{
    /// <summary>Set it when callers reach Muster by a name that other machines cannot use.</summary>
    public string? PublicUrl { get; set; }

    /// <summary>Stands in for a loopback address in join lines, and changes nothing else.</summary>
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
