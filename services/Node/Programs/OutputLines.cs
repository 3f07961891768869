using System.Buffers;
using System.Text;

namespace Muster.Node.Programs;

/// <summary>What a program printed cannot be used. The message is the first sentence of the chunk's error.</summary>
internal sealed class OutputException(string message) : Exception(message);

/// <summary>Cuts a program's output into lines, which may end in LF, CRLF or CR, and passes over blank ones.</summary>
/// <param name="read">Fills a buffer with what has come, and gives 0 at the end.</param>
internal sealed class OutputLines(Func<Memory<byte>, int> read, int maxLineBytes)
{
    public const int MaxBlankLinesInARow = 1000;

    private const int QuotedLength = 120;

    private readonly byte[] buffer = new byte[32 * 1024];
    private readonly ArrayBufferWriter<byte> line = new();
    private ReadOnlyMemory<byte> unread;
    private bool afterCarriageReturn;
    private bool ended;

    /// <summary>The number of the last line, from 1 and counting blank ones, as an editor would show it.</summary>
    public long Number { get; private set; }

    public static string Quote(string text)
    {
        var shown = string.Concat(
            text.Take(QuotedLength).Select(c => char.IsControl(c) && c != '\t' ? $"\\x{(int)c:x2}" : $"{c}"));
        return text.Length > QuotedLength ? $"\"{shown}…\"" : $"\"{shown}\"";
    }

    /// <returns>The next line without the space around it, or null at the end.</returns>
    public string? Next()
    {
        for (var blanks = 0; blanks <= MaxBlankLinesInARow; blanks++)
        {
            if (!ReadLine()) return null;
            if (line.WrittenSpan is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [not 0, 0, ..] or [0, not 0, ..])
            {
                throw new OutputException($"Line {Number} of the program's output is UTF-16 or binary. Print UTF-8.");
            }

            // Any line may have a byte-order mark, if a script passes on the output of one command after another.
            if (Encoding.UTF8.GetString(line.WrittenSpan).TrimStart('\uFEFF').Trim() is { Length: > 0 } text) return text;
        }

        throw new OutputException($"The program printed more than {MaxBlankLinesInARow:N0} blank lines in a row.");
    }

    private bool ReadLine()
    {
        line.ResetWrittenCount();
        Number++;
        while (Fill())
        {
            if (afterCarriageReturn && unread.Span[0] == '\n') unread = unread[1..];
            var end = unread.Span.IndexOfAny((byte)'\n', (byte)'\r');
            line.Write(end < 0 ? unread.Span : unread.Span[..end]);
            if (line.WrittenCount > maxLineBytes)
            {
                var start = Quote(Encoding.UTF8.GetString(line.WrittenSpan[..Math.Min(maxLineBytes, 4 * QuotedLength)]));
                throw new OutputException(
                    $"Line {Number} of the program's output is longer than {maxLineBytes:N0} bytes: {start}.");
            }

            afterCarriageReturn = end >= 0 && unread.Span[end] == '\r';
            unread = end < 0 ? default : unread[(end + 1)..];
            if (end >= 0) return true;
        }

        return line.WrittenCount > 0;
    }

    private bool Fill()
    {
        if (unread.IsEmpty && !ended) unread = buffer.AsMemory(0, read(buffer));
        return !(ended = unread.IsEmpty);
    }
}
