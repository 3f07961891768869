using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Muster.Node.Sessions.Processes;

/// <summary>
/// Lines to and from a process. Sending never waits, so a reader can answer a process that is itself busy writing.
/// </summary>
internal sealed class LineChannel
{
    public const int MaxLineBytes = 64 * 1024 * 1024;

    private readonly Channel<byte[]> outgoing = Channel.CreateUnbounded<byte[]>();

    /// <exception cref="RuntimeFailure">A line is too long.</exception>
    public static async IAsyncEnumerable<byte[]> ReadAsync(Stream output, [EnumeratorCancellation] CancellationToken ct = default)
    {
        var reader = PipeReader.Create(output, new(bufferSize: 32 * 1024, leaveOpen: true));

        // Without this count, a long line would be searched from its start after every read.
        var searched = 0L;
        while (true)
        {
            var read = await reader.ReadAsync(ct);
            var rest = read.Buffer;
            for (; rest.Slice(searched).PositionOf((byte)'\n') is { } end; searched = 0)
            {
                yield return rest.Slice(0, end).ToArray();
                rest = rest.Slice(rest.GetPosition(1, end));
            }

            searched = rest.Length;
            if (searched > MaxLineBytes) throw new RuntimeFailure($"The agent wrote a line of over {MaxLineBytes >> 20} MB.");
            if (read.IsCompleted && searched > 0) yield return rest.ToArray();
            reader.AdvanceTo(rest.Start, rest.End);
            if (read.IsCompleted) break;
        }

        await reader.CompleteAsync();
    }

    public void Send(ReadOnlySpan<byte> line) => outgoing.Writer.TryWrite([.. line, (byte)'\n']);

    public void Close() => outgoing.Writer.TryComplete();

    /// <summary>Writes what is sent, until this is closed or the process is gone.</summary>
    public async Task WriteAsync(Stream input)
    {
        try
        {
            await foreach (var line in outgoing.Reader.ReadAllAsync()) await input.WriteAsync(line);
        }
        catch (Exception ex) when (ex is IOException or ObjectDisposedException or OperationCanceledException)
        {
            // Its output and its exit code tell what became of it.
            Close();
        }
    }
}
