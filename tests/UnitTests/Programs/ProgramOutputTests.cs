using System.Text;
using CsCheck;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Programs;
using Muster.TestSupport;

namespace Muster.UnitTests.Programs;

public sealed class ProgramOutputTests
{
    private static readonly MetricSummary OneTwoThree = new(Mean: 2, Std: 1, Min: 1, Max: 3);
    private static readonly ChunkAssignment Chunk = new("id", Guid.Empty, "program", "hash", 42, 21, 3, ChunkIndex: 7);

    [Theory]
    [InlineData("1\n2\n3\n")]
    [InlineData("1\r\n2\r\n3")]
    [InlineData("1\r2\r3\r")]
    [InlineData("\uFEFF1\n\uFEFF2\n3\n")]
    [InlineData("\n  1 \n\n\t\r\n+2.\n3.0\n\n")]
    [InlineData("1e0\n.2E+01\n30.0D-01\n")]
    [InlineData("value=1\nvalue = 2\n3\n")]
    public void Output_as_programs_really_print_it_reads_the_same(string output)
    {
        Assert.Equal(new() { ["value"] = OneTwoThree }, Read(output, 3));
        Assert.Equal(new() { ["value"] = OneTwoThree }, Read(output, 3, bytesAtOnce: 1));
    }

    [Fact]
    public void Pairs_may_come_in_any_order_and_with_commas_between_them() => Assert.Equal(
        new() { ["größe"] = OneTwoThree, ["v(out)"] = new(-2, 1, -3, -1) },
        Read("größe=1 v(out)=-1\nv(out)=-2,größe=2\ngröße = 3;\tv(out) = -3e0\n", 3));

    [Fact]
    public void Every_double_survives_being_printed() => Gen.Double.Where(double.IsFinite)
        .SampleSeeded(value => Assert.Equal(value, Read($"x={value:R}", 1)["x"].Mean));

    [Theory]
    [InlineData("1\r\n\r\n2,5\r\n", "Line 3 of the program's output, \"2,5\", has a comma between digits")]
    [InlineData("a=1,5 b=2\n", "\"a=1,5 b=2\", has a comma between digits")]
    [InlineData("a=1,234.5\n", "has a comma between digits")]
    [InlineData("1 2\n", "\"1 2\", is neither a number nor name=value pairs")]
    [InlineData("1 000\n", "is neither")]
    [InlineData("a=1 000\n", "is neither")]
    [InlineData("0x10\n", "is neither")]
    [InlineData("5%\n", "is neither")]
    [InlineData("12\0\n", "\"12\\x00\", is neither")]
    [InlineData("a=\n", "is neither")]
    [InlineData("mean price=3\n", "is neither")]
    [InlineData("\u001b[31mStarting\n", "\"\\x1b[31mStarting\", is neither")]
    [InlineData("1\nnan\n", "Line 2 of the program's output, \"nan\", has a number that is not finite")]
    [InlineData("a=-Infinity\n", "not finite")]
    [InlineData("1e999\n", "not finite")]
    [InlineData("a=1\na=1 b=2\n", "Line 2 of the program's output, \"a=1 b=2\", has b, which the lines before it lack")]
    [InlineData("a=1 b=2\na=1\n", "Line 2 of the program's output, \"a=1\", lacks b")]
    [InlineData("a=1 a=2\n", "has a twice")]
    [InlineData("gr\uFFFDsse=1\n", "is not UTF-8")]
    [InlineData("1\0\n\0", "UTF-16")]
    [InlineData("1\n2\n", "too few lines: 2, where MUSTER_COUNT asks for 3")]
    [InlineData("", "too few lines: 0")]
    [InlineData("1\n2\n3\n4\n", "Line 4 of the program's output, \"4\", is one too many")]
    public void What_cannot_be_read_is_quoted_and_never_guessed_at(string output, string error) =>
        Assert.Contains(error, Assert.Throws<OutputException>(() => Read(output, 3)).Message);

    [Fact]
    public void Output_has_limits()
    {
        string Pairs(int count) => string.Join(' ', Enumerable.Range(0, count).Select(i => $"m{i}=1"));
        string Error(string output) => Assert.Throws<OutputException>(() => Read(output, 1)).Message;

        Assert.Equal(Limits.MaxMetrics, Read(Pairs(Limits.MaxMetrics), 1).Count);
        Assert.Contains("more than 64 metrics", Error(Pairs(Limits.MaxMetrics + 1)));
        Assert.Contains("a name of more than 64", Error($"{new string('n', 65)}=1"));
        Assert.Contains("longer than 16,384 bytes", Error(new string('1', 20_000)));
        Assert.Contains("blank lines in a row", Error(new string('\n', 2000)));
    }

    [Theory]
    [InlineData("""{"id": 7, "metrics": {"x": [1, 2.0, 3e0]}}""")]
    [InlineData("""{"id": 7, "error": null, "metrics": {"x": {"mean": 2, "std": 1, "min": 1, "max": 3}}}""")]
    public void An_answer_gives_samples_or_their_summary(string answer) =>
        Assert.Equal(new() { ["x"] = OneTwoThree }, JsonLines.ReadAnswer(answer, Chunk));

    [Theory]
    [InlineData("Loading...", "\"Loading...\", is not valid JSON")]
    [InlineData("""{"id": 7, "metrics": {"x": [1, NaN, 3]}}""", "is not valid JSON")]
    [InlineData("""{"id": 7, "metrics": {"x": [1, 2, 3], "x": [1, 2, 3]}}""", "is not valid JSON")]
    [InlineData("""{"id": 7, "metrics": {"x": [1, 1e999, 3]}}""", "a sample of x that is not a finite number")]
    [InlineData("""{"id": 6, "metrics": {"x": [1, 2, 3]}}""", "the request's id, 7")]
    [InlineData("3.5", "the request's id, 7")]
    [InlineData("""{"id": 7, "metrics": {}}""", "must have metrics")]
    [InlineData("""{"id": 7, "metrics": {"x": [1, 2]}}""", "has 2 samples of x, where count asks for 3")]
    [InlineData("""{"id": 7, "metrics": {"x": {"mean": 2}}}""", "its mean, std, min and max")]
    [InlineData("""{"error": "no licence"}""", "The program reported an error: no licence")]
    public void A_wrong_answer_says_what_is_wrong(string answer, string error) =>
        Assert.Contains(error, Assert.Throws<OutputException>(() => JsonLines.ReadAnswer(answer, Chunk)).Message);

    [Fact]
    public void A_long_stderr_loses_its_start_and_not_its_end()
    {
        var error = ProgramFailure.With(ProgramFailure.OfExit(3), new string('x', 5000) + "the cause").Message;

        Assert.Equal(Limits.MaxChunkErrorLength, error.Length);
        Assert.StartsWith("The program exited with code 3.", error);
        Assert.EndsWith("the cause", error);
    }

    private static Dictionary<string, MetricSummary> Read(string output, long count, int bytesAtOnce = 4096)
    {
        var stream = new MemoryStream(Encoding.UTF8.GetBytes(output));
        var samples = new SampleLines(count);
        samples.ReadAll(new(buffer => stream.Read(buffer.Span[..bytesAtOnce]), SampleLines.MaxLineBytes));
        return samples.Summarise();
    }
}
