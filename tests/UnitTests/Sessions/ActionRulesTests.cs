using System.Net;
using Muster.Gateway.Actions;

namespace Muster.UnitTests.Sessions;

public sealed class ActionRulesTests
{
    private static readonly Uri Base = new("https://api.example.test/v1/");

    [Theory]
    [InlineData("", "https://api.example.test/v1/")]
    [InlineData("/issues?q=a/../b", "https://api.example.test/v1/issues?q=a/../b")]
    [InlineData("projects/a%2Fb", "https://api.example.test/v1/projects/a%2Fb")]
    [InlineData("//other.example.test/x", "https://api.example.test/v1/other.example.test/x")]
    [InlineData("@other.example.test", "https://api.example.test/v1/@other.example.test")]
    [InlineData("../admin", null)]
    [InlineData("a/%2e%2e/%2E%2E/admin", null)]
    [InlineData("..%2fadmin", null)]
    [InlineData("%252e%252e/admin", null)]
    [InlineData("..\\admin", null)]
    [InlineData("..;/admin", null)]
    [InlineData("..#", null)]
    [InlineData(".\t./admin", null)]
    public void A_path_stays_under_the_base_url(string path, string? url) =>
        Assert.Equal(url, ActionRules.Resolve(Base, path)?.AbsoluteUri);

    [Theory]
    [InlineData("169.254.1.1", false)]
    [InlineData("::ffff:169.254.1.1", false)]
    [InlineData("fe80::1", false)]
    [InlineData("10.0.0.1", true)]
    [InlineData("127.0.0.1", true)]
    public void Link_local_addresses_are_never_called(string address, bool allowed) =>
        Assert.Equal(allowed, ActionRules.MayConnectTo(IPAddress.Parse(address)));

    [Theory]
    [InlineData("ftp://a.example.test", null, "Authorization", "long-enough", "baseUrl")]
    [InlineData("https://user:pass@a.example.test", null, "Authorization", "long-enough", "baseUrl")]
    [InlineData("https://a.example.test", "https://b.example.test/me", "Authorization", "long-enough", "probeUrl")]
    [InlineData("https://a.example.test/v1", "../me", "Authorization", "long-enough", "probeUrl")]
    [InlineData("https://a.example.test", null, "Host", "long-enough", "header")]
    [InlineData("https://a.example.test", null, "X: y", "long-enough", "header")]
    [InlineData("https://a.example.test", null, "Authorization", "two\r\nlines-long", "secret")]
    [InlineData(" https://a.example.test/v1 ", "/me", "X-Api-Key", " long-enough\n", null)]
    public void A_definition_is_refused_by_its_field(string url, string? probe, string header, string secret, string? field) =>
        Assert.Equal(field, ActionRules.Check("api", new(url, secret, probe, header), out _, out _)?.Field);

    [Theory]
    [InlineData(null, "https://a.example.test/v4/")]
    [InlineData("me", "https://a.example.test/v4/me")]
    [InlineData("/me?x=1", "https://a.example.test/v4/me?x=1")]
    [InlineData("//b.example.test", "https://a.example.test/v4/b.example.test")]
    [InlineData("https://a.example.test/health", "https://a.example.test/health")]
    public void A_probes_path_is_under_the_base_url_as_an_actions_is(string? probe, string url)
    {
        Assert.Null(ActionRules.Check("api", new("https://a.example.test/v4", "long-enough", probe), out _, out var probed));
        Assert.Equal(url, probed.AbsoluteUri);
    }

    [Fact]
    public void An_echoed_secret_is_taken_out_however_it_was_quoted() => Assert.Equal(
        "[redacted] [redacted] [redacted] [redacted]",
        ActionRules.Redact(@"ab/cd+efg ab%2Fcd%2Befg ab\/cd+efg ab/cd\u002Befg", "token ab/cd+efg"));
}
