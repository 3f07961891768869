using Muster.Contracts.Tls;
using Muster.Edge.Forwarding;

namespace Muster.UnitTests.Settings;

public sealed class TrustTests
{
    [Fact]
    public void A_fingerprint_reads_the_same_as_openssl_prints_it()
    {
        var pasted = $" {string.Join(':', Enumerable.Repeat("AB", 32))}\r\n";

        Assert.Equal(string.Concat(Enumerable.Repeat("ab", 32)), Fingerprint.Parse(pasted)?.ToString());
    }

    [Theory]
    [InlineData('a', 0)]
    [InlineData('a', 40)]
    [InlineData('a', 65)]
    [InlineData('g', 64)]
    public void Anything_else_is_no_fingerprint(char digit, int length) => Assert.Null(Fingerprint.Parse(new(digit, length)));

    [Theory]
    [InlineData("10.1.2.3", "10.1.2.3/32")]
    [InlineData("10.0.0.0/8", "10.0.0.0/8")]
    [InlineData("::1", "::1/128")]
    [InlineData("10.1", null)]
    [InlineData("10/8", null)]
    [InlineData("10.0.0.0/33", null)]
    [InlineData("10.0.0.1:443", null)]
    public void A_proxy_is_a_whole_address_or_a_range(string text, string? network) =>
        Assert.Equal(network, ForwardingSetup.ParseNetwork(text)?.ToString());
}
