using System.Net;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;

namespace Muster.Hosting;

/// <summary>The framework's own settings, which it would refuse without naming them, or misread.</summary>
public static class HostSettings
{
    public static void Check(IConfiguration settings, bool servesHttps)
    {
        if (ListenAddresses(settings).Any(url => url.Scheme == "https") && !servesHttps)
        {
            throw Settings.Refusal("Only the Edge serves HTTPS, so ASPNETCORE_URLS must hold http:// addresses.");
        }

        foreach (var level in settings.GetSection("Logging:LogLevel").GetChildren())
        {
            if (string.IsNullOrEmpty(level.Value) || Enum.TryParse<LogLevel>(level.Value, ignoreCase: true, out _)) continue;
            throw Settings.Refusal($"{level.Path} must be one of {string.Join(", ", Enum.GetNames<LogLevel>())}.");
        }
    }

    public static BindingAddress[] ListenAddresses(IConfiguration settings) =>
    [
        .. (settings[WebHostDefaults.ServerUrlsKey] ?? "").Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(url => ParseAddress(url) ?? throw Settings.Refusal($"ASPNETCORE_URLS must hold URLs such as http://+:8080, not '{url}'.")),
    ];

    private static BindingAddress? ParseAddress(string url)
    {
        try
        {
            // Kestrel takes a port that is not a number for part of the host, and then listens on port 80 of every address.
            var address = BindingAddress.Parse(url);
            return address is { Scheme: "http" or "https", PathBase: "", Port: >= 0 and <= IPEndPoint.MaxPort }
                && (address.Host.EndsWith(']') || !address.Host.Contains(':'))
                ? address
                : null;
        }
        catch (FormatException)
        {
            return null;
        }
    }
}
