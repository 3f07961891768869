using System.Text;

namespace Muster.Node.Sessions.Terminals;

/// <summary>
/// Text on its way into and out of tmux. Whatever a user wrote goes in as numbers, so none of it can be a command.
/// </summary>
internal static class TmuxText
{
    /// <summary>Prints what <see cref="Repaint"/> needs besides the lines.</summary>
    public const string DescribeScreen =
        "display-message -p '#{cursor_x} #{cursor_y} #{cursor_flag} #{alternate_on} #{keypad_cursor_flag} "
        + "#{scroll_region_upper} #{scroll_region_lower}'";

    private const int PasteBytesPerCommand = 8 * 1024;
    private const int KeysPerCommand = 256;
    private const char ControlPictures = '\u2400';

    /// <summary>The bytes of a line <c>%output %0 text</c>, which has three octal digits for a backslash or a control.</summary>
    public static byte[] OutputOf(ReadOnlySpan<byte> line)
    {
        var text = line["%output ".Length..];
        text = text[(text.IndexOf((byte)' ') + 1)..];
        var (bytes, count) = (new byte[text.Length], 0);
        for (var i = 0; i < text.Length; i++)
        {
            bytes[count++] = text[i] == '\\' && i + 3 < text.Length
                ? (byte)(((text[++i] - '0') << 6) | ((text[++i] - '0') << 3) | (text[++i] - '0'))
                : text[i];
        }

        return bytes[..count];
    }

    /// <summary>
    /// A control character in a prompt would be a key, such as Ctrl-C or the end of the paste, so it becomes its symbol.
    /// </summary>
    public static string AsText(string prompt) =>
        string.Concat(prompt.Replace("\r\n", "\n", StringComparison.Ordinal).Select(letter => letter switch
        {
            '\n' or '\r' => '\n',
            '\t' => letter,
            < ' ' => (char)(ControlPictures + letter),
            '\x7f' => '␡',
            _ => letter,
        }));

    /// <summary>A program that has asked for it is told where the paste begins and ends.</summary>
    public static IEnumerable<string> Paste(string prompt) => prompt is "" ? [] : Encoding.UTF8.GetBytes(AsText(prompt))
        .Chunk(PasteBytesPerCommand)
        .Select((piece, index) => $"set-buffer {(index > 0 ? "-a" : "")} -b prompt -- \"{string.Concat(piece.Select(Octal))}\"")
        .Append("paste-buffer -d -p -b prompt");

    public static IEnumerable<string> Keys(string keys) => Encoding.UTF8.GetBytes(keys)
        .Chunk(KeysPerCommand)
        .Select(piece => $"send-keys -H {string.Join(' ', piece.Select(key => $"{key:x2}"))}");

    /// <param name="reply">What <see cref="DescribeScreen"/> printed, and then the screen's lines with their colours.</param>
    public static string Repaint(List<string> reply)
    {
        var numbers = reply[0].Split(' ').Select(word => int.TryParse(word, out var number) ? number : 0).ToArray();
        if (numbers is not [var x, var y, var cursor, var alternate, var arrows, var top, var bottom]) return "";
        return $"{Mode(1049, alternate)}\e[0m\e[r\e[H\e[2J{string.Join("\r\n", reply.Skip(1))}\e[0m"
            + $"\e[{top + 1};{bottom + 1}r\e[{y + 1};{x + 1}H{Mode(25, cursor)}{Mode(1, arrows)}";

        static string Mode(int mode, int flag) => $"\e[?{mode}{(flag == 1 ? 'h' : 'l')}";
    }

    private static string Octal(byte value) => $"\\{value >> 6}{(value >> 3) & 7}{value & 7}";
}
