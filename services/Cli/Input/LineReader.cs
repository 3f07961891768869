using System.Text;

namespace Muster.Cli.Input;

/// <summary>Reads typed lines. A read cannot be stopped, so the line of one that was given up goes to the next.</summary>
internal sealed class LineReader(Stream stdin) : IDisposable
{
    private readonly StreamReader reader = new(stdin, Encoding.UTF8, detectEncodingFromByteOrderMarks: true, leaveOpen: true);
    private Task<string?>? pending;

    /// <returns>Null at the end of the input.</returns>
    public async Task<string?> ReadAsync(CancellationToken ct)
    {
        pending ??= Task.Run(reader.ReadLine, CancellationToken.None);
        var line = await pending.WaitAsync(ct);
        pending = null;
        return line;
    }

    public void Dispose() => reader.Dispose();
}
