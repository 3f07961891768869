using Microsoft.Extensions.Options;

namespace Muster.Hosting;

/// <summary>Checks that settings of several services share.</summary>
public static class Settings
{
    public const int MinSecretLength = 32;

    public static OptionsBuilder<T> RequireSecret<T>(this OptionsBuilder<T> options, Func<T, string> secret, string setting)
        where T : class =>
        options.Validate(o => secret(o).Length >= MinSecretLength, $"{setting} must be set, to {MinSecretLength} characters or more.");

    public static bool IsHttpUrl(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && text.StartsWith("http", StringComparison.Ordinal)
        && url.Scheme is "http" or "https";
}
