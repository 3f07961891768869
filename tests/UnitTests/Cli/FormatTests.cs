using Muster.Cli.Output;

namespace Muster.UnitTests.Cli;

public sealed class FormatTests
{
    [Theory]
    [InlineData(1301.2071146, 1.9, "1301.21")]
    [InlineData(1301.2071146, 0.00006, "1301.207115")]
    [InlineData(12_345_678.9, 0, "12345679")]
    [InlineData(-1.23456789e-9, 1e-10, "-1.23457e-09")]
    [InlineData(1e140, 1e139, "1e+140")]
    [InlineData(0, 0.5, "0")]
    public void A_number_keeps_the_digits_that_its_uncertainty_makes_meaningful(double value, double uncertainty, string text) =>
        Assert.Equal(text, Format.Number(value, uncertainty));
}
