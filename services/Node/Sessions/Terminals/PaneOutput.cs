using System.Text;

namespace Muster.Node.Sessions.Terminals;

/// <summary>
/// Decodes a pane's bytes, and finds their end. When a pane's process exits, tmux drops the output that it has yet to pass on. So
/// a shell stays behind the program, and writes its exit code after <see cref="EndSign"/>, in line with all that went before.
/// </summary>
internal sealed class PaneOutput
{
    private readonly Decoder decoder = Encoding.UTF8.GetDecoder();
    private string held = "";

    /// <summary>It starts with a character that programs hardly write, since text that may be its start is held back.</summary>
    public string EndSign { get; } = $"\x1e{Guid.NewGuid().ToString("N").ToUpperInvariant()}:";

    public string? ExitCode { get; private set; }

    /// <returns>The program's text, as far as it is certain.</returns>
    public string Add(ReadOnlySpan<byte> bytes)
    {
        var chars = new char[Encoding.UTF8.GetMaxCharCount(bytes.Length) + 4];
        var text = held + new string(chars, 0, decoder.GetChars(bytes, chars, flush: false));
        var sign = text.IndexOf(EndSign, StringComparison.Ordinal);
        var certain = sign >= 0 ? sign : text.Length - Excerpt.Unfinished(text, EndSign);
        held = text[certain..];
        if (sign < 0 || held.IndexOf(';', StringComparison.Ordinal) is not (>= 0 and var end)) return text[..certain];

        // Anything after it is from a process that the program has left behind.
        (ExitCode, var after, held) = (held[EndSign.Length..end], held[(end + 1)..], "");
        return text[..certain] + after;
    }
}
