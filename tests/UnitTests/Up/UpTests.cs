using System.Net;
using Microsoft.Extensions.Logging;
using Muster.Cli.Up;

namespace Muster.UnitTests.Up;

public sealed class UpTests
{
    [Theory]
    [InlineData(8, 1, new[] { 8 })]
    [InlineData(8, 3, new[] { 3, 3, 2 })]
    [InlineData(2, 3, new[] { 1, 1, 1 })]
    [InlineData(4, 0, new int[0])]
    public void Nodes_share_the_cores_and_each_gets_a_slot(int cores, int nodes, int[] slots) =>
        Assert.Equal(slots, LocalNodes.ShareCores(cores, nodes));

    [Theory]
    [InlineData("localhost", "http://127.0.0.1:80")]
    [InlineData("0.0.0.0", "http://127.0.0.1:80")]
    [InlineData("::", "http://127.0.0.1:80")]
    [InlineData("::1", "http://[::1]:80")]
    [InlineData("127.0.0.2", "http://127.0.0.2:80")]
    public void The_admin_is_given_an_address_that_this_machine_can_call(string host, string url) =>
        Assert.Equal(url, ReservedPort.LocalUrl(new(UpCommand.ParseHost(host)!, 80)));

    [Theory]
    [InlineData("")]
    [InlineData("0")]
    [InlineData("8080")]
    [InlineData("127.1")]
    [InlineData("127.0.0.1:8080")]
    [InlineData("my-laptop")]
    public void A_host_that_is_not_a_whole_address_is_refused(string host) => Assert.Null(UpCommand.ParseHost(host));

    [Theory]
    [InlineData("/default", null)]
    [InlineData("/home/it's mine", @"  export MUSTER_DATA='/home/it'\''s mine'")]
    public void The_welcome_says_how_to_reach_a_folder_that_commands_would_not_find(string folder, string? export)
    {
        var options = new UpOptions { DataFolder = folder, Listen = new(IPAddress.Loopback, 8080), Nodes = 1 };

        var lines = Welcome.Lines(options, new("http://127.0.0.1:8080"), nodes: 1, defaultDataFolder: "/default");

        Assert.Equal(export, lines.SingleOrDefault(line => line.Contains("export", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(null, null)]
    [InlineData("/a check out/infra/run", """  muster() { '/a check out/infra/run' "$@"; }""")]
    public void The_welcome_defines_the_command_for_a_checkout_that_has_not_installed_it(string? script, string? definition)
    {
        var options = new UpOptions { DataFolder = "/default", Listen = new(IPAddress.Loopback, 8080), Nodes = 1 };

        var lines = Welcome.Lines(options, new("http://127.0.0.1:8080"), nodes: 1, "/default", script: script);

        Assert.Equal(definition, lines.SingleOrDefault(line => line.Contains("muster()", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("127.0.0.1", null, false, false)]
    [InlineData("127.0.0.1", "given.pem", false, true)]
    [InlineData("0.0.0.0", null, false, true)]
    [InlineData("::", null, false, true)]
    [InlineData("192.0.2.1", null, false, true)]
    [InlineData("0.0.0.0", null, true, false)]
    public void Other_machines_get_https_unless_plain_http_is_asked_for(string host, string? certificate, bool plain, bool https)
    {
        var listen = new IPEndPoint(IPAddress.Parse(host), 8080);
        var options =
            new UpOptions { DataFolder = "/data", Listen = listen, Nodes = 1, Certificate = certificate, PlainHttp = plain };

        Assert.Equal(https, options.UsesHttps);
    }

    [Fact]
    public void The_metrics_page_describes_a_metric_once_and_labels_each_sample()
    {
        var merged = MetricsPage.Merge(
        [
            ("one", "# TYPE a gauge\n# UNIT a seconds\na 1\n\n# TYPE b counter\nb{x=\"{ }\"} 2\n# EOF\n"),
            ("down", ""),
            ("two", "# TYPE a gauge\na 3\n"),
        ]);

        Assert.Equal(
            "# TYPE a gauge\na{service=\"one\"} 1\na{service=\"two\"} 3\n# TYPE b counter\nb{service=\"one\",x=\"{ }\"} 2\n",
            merged);
    }

    [Fact]
    public void A_log_line_has_the_time_the_part_the_severity_and_the_cause()
    {
        var time = new DateTimeOffset(2030, 1, 2, 13, 4, 5, TimeSpan.Zero);

        Assert.Equal(
            "13:04:05 Leader: warning: A pass failed (no route)",
            EventLines.Format(time, "Leader", LogLevel.Warning, "A pass failed", new IOException("no route")));
    }
}
