using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.Node;
using Muster.Node.Hosting;

namespace Muster.UnitTests.Node;

public sealed class NodeSettingsTests
{
    [Fact]
    public void Empty_settings_take_their_defaults()
    {
        var options = Read(("Slots", ""), ("JoinToken", ""), ("Name", " "), ("Data", ""), ("AllowHttp", ""));

        Assert.Equal((Environment.ProcessorCount, Environment.MachineName), (options.Slots, options.Name));
        Assert.Equal((null, false), (options.JoinToken, options.AllowHttp));
        Assert.EndsWith(Path.Combine("muster", "node"), options.DataFolder);
    }

    [Fact]
    public void Programs_are_off_until_the_owner_allows_them()
    {
        var (plain, set) = (Read().Programs, Read(("Programs", "true"), ("Unsandboxed", "true"), ("Config", "a.toml")).Programs);

        Assert.Equal((false, false, null), (plain.Uploaded, plain.Unsandboxed, plain.ConfigFile));
        Assert.Equal((true, true, "a.toml"), (set.Uploaded, set.Unsandboxed, set.ConfigFile));
    }

    [Theory]
    [InlineData("https://muster.test", "false")]
    [InlineData("http://muster.test", "True")]
    [InlineData("http://localhost:8080", "false")]
    [InlineData("http://127.0.0.1:8080", "false")]
    [InlineData("http://[::1]:8080", "false")]
    public void Encrypted_local_or_allowed_servers_are_accepted(string server, string allowHttp) =>
        Assert.Equal(new Uri(server), Read(("Server", server), ("AllowHttp", allowHttp)).Server);

    [Theory]
    [InlineData("Server", "", "Set Node__Server")]
    [InlineData("Server", "localhost:8080", "must be an http:// or https:// URL")]
    [InlineData("Server", "muster.test", "must be an http:// or https:// URL")]
    [InlineData("Server", "http://localhost.muster.test", "not encrypted")]
    [InlineData("Slots", "many", "Node__Slots must be a whole number")]
    [InlineData("Slots", "0", "1 to 1024")]
    [InlineData("Slots", "1025", "1 to 1024")]
    [InlineData("AllowHttp", "yes", "true or false")]
    [InlineData("Name", "two\nlines", "control characters")]
    public void A_bad_setting_is_explained(string name, string value, string expected) =>
        Assert.Contains(expected, Assert.Throws<NodeException>(() => Read((name, value))).Message);

    [Fact]
    public void A_log_entry_is_one_line_that_cannot_drive_the_terminal()
    {
        using var output = new StringWriter();
        var entry = new LogEntry<string>(LogLevel.Warning, "category", default, "a\nb\u001b[2J", null, (text, _) => text);

        new PlainLineFormatter().Write(entry, null, output);

        Assert.Equal($"warning: a b [2J{Environment.NewLine}", output.ToString()["00:00:00 ".Length..]);
    }

    private static NodeOptions Read(params (string Name, string Value)[] settings)
    {
        var values = new Dictionary<string, string?> { ["Node:Server"] = "https://muster.test" };
        foreach (var (name, value) in settings) values[$"Node:{name}"] = value;
        var options = NodeSettings.Read(new ConfigurationBuilder().AddInMemoryCollection(values).Build());
        options.Validate();
        return options;
    }
}
