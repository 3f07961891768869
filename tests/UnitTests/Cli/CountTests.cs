using Muster.Cli.Input;

namespace Muster.UnitTests.Cli;

public sealed class CountTests
{
    [Theory]
    [InlineData("1000000", 1_000_000)]
    [InlineData("1e6", 1_000_000)]
    [InlineData("1E+06", 1_000_000)]
    [InlineData("2.5e6", 2_500_000)]
    [InlineData("1_000_000", 1_000_000)]
    [InlineData("1,000,000", 1_000_000)]
    [InlineData(" 1,500\r", 1500)]
    [InlineData("-5", -5)]
    [InlineData("9.007199254740993e15", 9_007_199_254_740_993)]
    public void A_count_is_read_exactly(string text, long count) => Assert.Equal(count, Count.Parse(text, -5, long.MaxValue));

    [Theory]
    [InlineData("1,5", "ambiguous")]
    [InlineData("1.000", "ambiguous")]
    [InlineData("1,00", "ambiguous")]
    [InlineData("0,100", "ambiguous")]
    [InlineData("1000,000", "ambiguous")]
    [InlineData("1.000.000", "ambiguous")]
    [InlineData("1.25e1", "not a whole number")]
    [InlineData("1e-3", "not a whole number")]
    [InlineData("1,5e3", "not a whole number")]
    [InlineData("", "not a whole number")]
    [InlineData("10k", "not a whole number")]
    [InlineData("_1", "not a whole number")]
    [InlineData("NaN", "not a whole number")]
    [InlineData("0", "from 1 to 1,000")]
    [InlineData("1001", "from 1 to 1,000")]
    [InlineData("1e999", "from 1 to 1,000")]
    public void Anything_else_is_refused_with_the_reason(string text, string reason) =>
        Assert.Contains(reason, Assert.Throws<FormatException>(() => Count.Parse(text, 1, 1000)).Message);
}
