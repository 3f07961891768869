using Muster.Node;
using Muster.Node.Hosting;

namespace Muster.UnitTests.Node;

public sealed class DeadlineTests
{
    private static readonly DateTimeOffset Noon = new(2030, 1, 31, 12, 0, 0, TimeSpan.FromHours(2));

    [Theory]
    [InlineData("90m", 90)]
    [InlineData(" 2h30m ", 150)]
    [InlineData("18:00", 360)]
    [InlineData("9:30", 1290)]
    [InlineData("2030-01-31T11:00Z", 60)]
    public void A_length_a_time_of_day_or_a_moment_is_read(string text, int minutes) =>
        Assert.Equal(Noon.AddMinutes(minutes), Deadline.Parse(text, "--until", Noon));

    [Theory]
    [InlineData("")]
    [InlineData("90")]
    [InlineData("0s")]
    [InlineData("soon")]
    [InlineData("25:00")]
    [InlineData("9999h")]
    [InlineData("2030-01-31T09:00Z")]
    public void Anything_else_is_refused_with_examples(string text) =>
        Assert.Contains("--until must be", Assert.Throws<NodeException>(() => Deadline.Parse(text, "--until", Noon)).Message);
}
