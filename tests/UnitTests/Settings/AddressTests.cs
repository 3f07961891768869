using System.Net;
using Muster.Contracts.Tls;
using Muster.Coordination;
using Muster.Database;
using Muster.Edge.RateLimits;
using Muster.Hosting.Requests;
using Npgsql;

namespace Muster.UnitTests.Settings;

public sealed class AddressTests
{
    [Fact]
    public void A_postgres_url_is_read_with_its_escapes_and_options()
    {
        var address = PostgresAddress.Parse(
            "postgresql://us%40er:p%3Aw:d@db.example:6543/my%20db?sslmode=verify-full&connect_timeout=9")!;

        Assert.Equal(
            ("db.example", 6543, "us@er", "p:w:d", "my db", SslMode.VerifyFull, 9, 10),
            (address.Host, address.Port, address.Username, address.Password, address.Database, address.SslMode, address.Timeout,
                address.CommandTimeout));
    }

    [Fact]
    public void A_redis_url_is_read_with_its_escapes()
    {
        var address = RedisAddress.Parse("rediss://:p%2Cw@cache.example/3")!;

        Assert.Equal(
            (new DnsEndPoint("cache.example", 6379), true, null, "p,w", 3),
            (address.EndPoints.Single(), address.Ssl, address.User, address.Password, address.DefaultDatabase));
    }

    [Theory]
    [InlineData("")]
    [InlineData("nonsense=1")]
    [InlineData("redis://:password@cache.example:port")]
    [InlineData("reddis://:password@cache.example:6379")]
    public void What_names_no_server_is_refused(string text)
    {
        Assert.Null(PostgresAddress.Parse(text));
        Assert.Null(RedisAddress.Parse(text));
    }

    [Theory]
    [InlineData("2001:db8::1", "2001:db8::ffff:2", true)]
    [InlineData("2001:db8::1", "2001:db8:0:1::1", false)]
    [InlineData("192.0.2.1", "::ffff:192.0.2.1", true)]
    [InlineData("::ffff:192.0.2.1", "::ffff:192.0.2.2", false)]
    public void Addresses_share_a_limit_if_they_are_one_subscribers(string one, string other, bool shared) =>
        Assert.Equal(shared, AddressLimit.Subscriber(IPAddress.Parse(one)) == AddressLimit.Subscriber(IPAddress.Parse(other)));

    [Theory]
    [InlineData("https://muster.example", "--server https://muster.example --join t")]
    [InlineData("http://box.example:8080", "--server http://box.example:8080 --join t --allow-http")]
    [InlineData("http://[::1]:8080", "--server 'http://[::1]:8080' --join t")]
    [InlineData("https://a'$(b)", @"--server 'https://a'\''$(b)' --join t")]
    public void The_join_line_can_be_pasted_into_a_shell(string url, string arguments) =>
        Assert.Equal($"muster node run {arguments}", new Directions(url).JoinLine("t"));

    [Theory]
    [InlineData("https://10.0.0.1:8080", "", "https://10.0.0.1:8080", true)]
    [InlineData("https://10.0.0.1:8080", "*.lab.test muster.lab.test", "https://muster.lab.test:8080", false)]
    [InlineData("https://10.0.0.1:8080", "muster.lab.test 10.0.0.1", "https://10.0.0.1:8080", false)]
    [InlineData("https://10.0.0.1:8080", "*.lab.test", "https://10.0.0.1:8080", true)]
    [InlineData("https://a.lab.test", "lab.test *.LAB.test", "https://a.lab.test", false)]
    [InlineData("https://a.b.lab.test", "*.lab.test", "https://a.b.lab.test", true)]
    public void Others_are_sent_to_a_name_that_the_certificate_has_or_else_get_a_pin(
        string reached, string trustedNames, string url, bool pinned)
    {
        var certificate = Fingerprint.Parse(new('a', 64));

        var directions = Directions.To(reached, certificate, trustedNames.Split(' ', StringSplitOptions.RemoveEmptyEntries));

        Assert.Equal(new Directions(url, pinned ? certificate : null), directions);
    }
}
