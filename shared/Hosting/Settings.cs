using Microsoft.Extensions.Options;

namespace Muster.Hosting;

/// <summary>Checks that settings of several services share.</summary>
public static class Settings
{
    public const int MinSecretLength = 32;

    public static string SecretRule { get; } = $"{MinSecretLength} characters or more, all ASCII and none a space";

    public static OptionsBuilder<T> RequireSecret<T>(this OptionsBuilder<T> options, Func<T, string> secret, string setting)
        where T : class =>
        options.Validate(o => IsSecret(secret(o)), $"{setting} must be set, to {SecretRule}.");

    /// <summary>Secrets travel in HTTP headers, which cannot carry other characters and drop the spaces around a value.</summary>
    public static bool IsSecret(string? text) =>
        text is { Length: >= MinSecretLength } && !text.AsSpan().ContainsAnyExceptInRange('!', '~');

    /// <summary>For a setting that is needed before options are validated. It is reported like any other bad one.</summary>
    public static OptionsValidationException Refusal(string message) => new(Options.DefaultName, typeof(Settings), [message]);

    public static bool IsHttpUrl(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && text.StartsWith("http", StringComparison.Ordinal)
        && url.Scheme is "http" or "https";
}
