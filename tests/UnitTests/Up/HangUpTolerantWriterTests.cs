using Muster.Cli.Up;

namespace Muster.UnitTests.Up;

public sealed class HangUpTolerantWriterTests
{
    [Fact]
    public void Text_gets_through_until_the_terminal_closes_and_is_dropped_afterwards()
    {
        using var terminal = new ClosableTerminal();
        using var writer = new HangUpTolerantWriter(terminal) { NewLine = "\n" };

        writer.WriteLine("seen");
        terminal.HasClosed = true;
        writer.WriteLine("lost");
        writer.Write('x');
        writer.Write("span".AsSpan());

        Assert.Equal("seen\n", terminal.ToString());
    }

    private sealed class ClosableTerminal : StringWriter
    {
        public bool HasClosed { get; set; }

        public override void Write(string? value) => base.Write(HasClosed ? throw new IOException("Input/output error") : value);
    }
}
