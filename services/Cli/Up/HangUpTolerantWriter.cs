using System.Text;

namespace Muster.Cli.Up;

/// <summary>
/// Writing to a terminal that has closed throws. On the progress bar's own thread that would end the process, just when it
/// has servers to stop and a folder to remove.
/// </summary>
internal sealed class HangUpTolerantWriter(TextWriter terminal) : TextWriter
{
    public override Encoding Encoding => terminal.Encoding;

    public override void Write(char value) => Write(value.ToString());

    public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

    public override void WriteLine(string? value) => Write(value + NewLine);

    public override void Write(string? value)
    {
        try
        {
            terminal.Write(value);
        }
        catch (IOException)
        {
            // Nobody is left to read it.
        }
    }
}
