using System.Text;

namespace Muster.Node.Sandbox;

/// <summary>Keeps the end of a stream, which is where a program says why it failed.</summary>
internal sealed class ErrorTail
{
    private const int KeptBytes = 4096;

    private readonly List<byte> kept = [];
    private long count;

    public string Text
    {
        get
        {
            lock (kept) return Encoding.UTF8.GetString([.. kept]).ReplaceLineEndings("\n").Trim();
        }
    }

    /// <returns>How many bytes have come since the last <see cref="Clear"/>.</returns>
    public long Add(ReadOnlySpan<byte> bytes)
    {
        lock (kept)
        {
            kept.AddRange(bytes);
            kept.RemoveRange(0, Math.Max(0, kept.Count - KeptBytes));
            return count += bytes.Length;
        }
    }

    public void Clear()
    {
        lock (kept)
        {
            kept.Clear();
            count = 0;
        }
    }
}
