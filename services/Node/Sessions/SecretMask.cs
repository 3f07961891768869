using System.Text;

namespace Muster.Node.Sessions;

/// <summary>Hides the values of secrets in text. It guards against accidents: a command can still encode one.</summary>
internal sealed class SecretMask(IEnumerable<string> values)
{
    public const string Placeholder = "[redacted]";

    // Trimmed, since a shell drops the newline that ends a secret from a file. The longest first, since one may hold another.
    private readonly string[] secrets =
        [.. values.Select(value => value.Trim()).Where(value => value is not "").OrderByDescending(value => value.Length)];

    public string Apply(string text) => Mask(text, text.Length).Masked;

    /// <summary>For a stream, in which a secret may be cut in two. Put what is held before the next piece.</summary>
    public (string Masked, string Held) ApplySoFar(string text) =>
        Mask(text, text.Length - secrets.Select(secret => Excerpt.Unfinished(text, secret)).DefaultIfEmpty().Max());

    private (string Masked, string Held) Mask(string text, int end)
    {
        if (secrets.Length == 0) return (text, "");
        var masked = new StringBuilder();
        var at = 0;
        while (at < end)
        {
            var length = SecretLengthAt(text.AsSpan(at));
            if (length > 0) masked.Append(Placeholder);
            else masked.Append(text[at]);
            at += Math.Max(length, 1);
        }

        return (masked.ToString(), text[at..]);
    }

    private int SecretLengthAt(ReadOnlySpan<char> text)
    {
        foreach (var secret in secrets)
        {
            if (text.StartsWith(secret, StringComparison.Ordinal)) return secret.Length;
        }

        return 0;
    }
}
