using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Muster.Hosting.Requests;

/// <summary>The address to hand to a caller: the configured one, or else the one by which it reached the Edge.</summary>
public sealed class PublicAddress(IOptions<PublicAddressOptions> options)
{
    /// <summary>The forwarded headers are only echoed to whoever sent them, so forging one misleads nobody else.</summary>
    public string HttpUrl(HttpRequest request) => options.Value.PublicUrl is { Length: > 0 } configured
        ? configured.TrimEnd('/')
        : $"{Forwarded(request, "Proto") ?? request.Scheme}://{Forwarded(request, "Host") ?? request.Host.Value}";

    public string WebSocketUrl(HttpRequest request) => $"ws{HttpUrl(request)["http".Length..]}/connection/websocket";

    private static string? Forwarded(HttpRequest request, string name) => request.Headers[$"X-Forwarded-{name}"].FirstOrDefault();
}

public sealed class PublicAddressOptions
{
    /// <summary>Set it when callers reach Muster by a name that other machines cannot use.</summary>
    public string? PublicUrl { get; set; }
}

public static class PublicAddressSetup
{
    public static IServiceCollection AddPublicAddress(this IServiceCollection services)
    {
        services.AddOptions<PublicAddressOptions>()
            .BindConfiguration("")
            .Validate(o => string.IsNullOrEmpty(o.PublicUrl) || Settings.IsHttpUrl(o.PublicUrl), "PublicUrl must be an http(s) URL.")
            .ValidateOnStart();
        return services.AddSingleton<PublicAddress>();
    }
}
