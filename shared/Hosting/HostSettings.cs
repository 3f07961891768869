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

        if (FindBadLogLevel(settings.GetSection("Logging")) is { } complaint) throw Settings.Refusal(complaint);
    }

    /// <returns>A sentence that names the setting, or null if all are good.</returns>
    public static string? FindBadLogLevel(IConfiguration logging) => logging.GetSection("LogLevel").GetChildren()
        .Where(level => !string.IsNullOrEmpty(level.Value) && !Enum.TryParse<LogLevel>(level.Value, ignoreCase: true, out _))
        .Select(level => $"{level.Path} must be one of {string.Join(", ", Enum.GetNames<LogLevel>())}.")
        .FirstOrDefault();

    public static BindingAddress[] ListenAddresses(IConfiguration settings) =>
    [
        .. (settings[WebHostDefaults.ServerUrlsKey] ?? "")
            .Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(url => ParseAddress(url)
                ?? throw Settings.Refusal($"ASPNETCORE_URLS must hold URLs such as http://+:8080, not '{url}'.")),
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
