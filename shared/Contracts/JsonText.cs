using System.Text;

namespace Muster.Contracts;

/// <summary>Decodes JSON as editors and shells really save it, and refuses to guess at a legacy code page.</summary>
public static class JsonText
{
    /// <returns>The text without a byte-order mark, and with every line ending as LF.</returns>
    /// <exception cref="FormatException">The bytes are not valid in their encoding. The message starts with the line.</exception>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var name = EncodingOf(bytes);
        try
        {
            var strict = Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
            return Normalise(strict.GetString(bytes));
        }
        catch (DecoderFallbackException ex)
        {
            var before = Normalise(Encoding.GetEncoding(name).GetString(bytes[..Math.Clamp(ex.Index, 0, bytes.Length)]));
            var culprit = Convert.ToHexString(ex.BytesUnknown ?? []);
            throw new FormatException($"line {before.AsSpan().Count('\n') + 1}: 0x{culprit} is not valid {name}.", ex);
        }
    }

    // JSON starts with an ASCII character, so without a mark the zero bytes around it give the encoding away.
    private static string EncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [_, 0, 0, 0, ..] => "UTF-32LE",
        [0, 0, ..] => "UTF-32BE",
        [0xFF, 0xFE, ..] or [_, 0, ..] => "UTF-16LE",
        [0xFE, 0xFF, ..] or [0, _, ..] => "UTF-16BE",
        _ => "UTF-8",
    };

    private static string Normalise(string text) => text.TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n');
}
