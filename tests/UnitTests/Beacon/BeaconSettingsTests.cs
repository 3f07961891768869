using System.Text;
using System.Text.Json;
using Muster.Beacon;
using Muster.Beacon.Settings;
using Muster.TestSupport;

namespace Muster.UnitTests.Beacon;

public sealed class BeaconSettingsTests : IDisposable
{
    private static readonly string Config = File.ReadAllText(BeaconProcess.ConfigPath);

    private readonly ScratchFolder folder = new();
    private readonly Dictionary<string, string> environment = new() { ["CENTRIFUGO_VAR_PROXY_SECRET"] = "s3cret" };

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Variables_win_over_the_file_and_the_file_over_the_defaults()
    {
        environment["CENTRIFUGO_RPC_PROXY_TIMEOUT"] = "1m30s";
        environment["CENTRIFUGO_CLIENT_CONCURRENCY"] = "";

        var settings = Load(Config);

        Assert.Equal(TimeSpan.FromSeconds(90), settings.RpcProxy!.Timeout);
        Assert.Equal("s3cret", settings.RpcProxy.Headers["X-Centrifugo-Proxy-Secret"]);
        Assert.Equal(8, settings.Client.Concurrency);
        Assert.Equal(8000, settings.Port);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    public void A_file_reads_the_same_however_an_editor_saved_it(string encodingName, bool byteOrderMark)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        var edited = ("// Ours.\n" + Config.Replace("\"disabled\": true", "\"disabled\": true,")).ReplaceLineEndings("\r\n");

        var settings = Load([.. byteOrderMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(edited)]);

        Assert.Equal(Describe(Load(Config)), Describe(settings));
    }

    [Theory]
    [InlineData("\"concurrency\": 8", "\"insecure\": true", "does not implement client.insecure.")]
    [InlineData("\"name\": \"orgs\"", "\"name\": \"orgs\", \"delta_publish\": true", "channel.namespaces[5].delta_publish")]
    [InlineData("\"health\"", "\"engine\": {\"type\": \"redis\"}, \"health\"", "engine.type must be memory")]
    [InlineData("\"concurrency\": 8", "\"concurrency\": \"many\"", "client.concurrency must be a whole number")]
    [InlineData("\"concurrency\": 8", "\"concurrency\": 8, \"concurrency\": 1", "concurrency")]
    [InlineData("\"timeout\": \"5s\"", "\"timeout\": 5", "rpc.proxy.timeout must be a duration")]
    [InlineData("\"name\": \"orgs\"", "\"name\": \"jobs\"", "channel.namespaces[5].name must be set, and differ")]
    [InlineData("\"history_ttl\": \"600s\",", "", "channel.namespaces[2].history_size and history_ttl")]
    [InlineData("\"force_push_join_leave\": true,", "", "channel.namespaces[3].join_leave needs force_push_join_leave")]
    [InlineData("\"enabled\": true,", "", "client.proxy.refresh.enabled must be true")]
    [InlineData("\"client\": {", "\"client\" {", "config.json")]
    public void A_setting_in_the_file_is_refused_by_name(string original, string replacement, string expected) =>
        Assert.Contains(expected, Refusal(Config.Replace(original, replacement)));

    [Theory]
    [InlineData("CENTRIFUGO_ENGINE_TYPE", "redis")]
    [InlineData("CENTRIFUGO_ENGINE_REDIS_PASSWORD", "hunter2")]
    [InlineData("CENTRIFUGO_HTTP_SERVER_PORT", "70000")]
    [InlineData("CENTRIFUGO_HTTP_SERVER_ADDRESS", "somewhere")]
    [InlineData("CENTRIFUGO_HEALTH_ENABLED", "perhaps")]
    [InlineData("CENTRIFUGO_CLIENT_PING_INTERVAL", "5s")]
    [InlineData("CENTRIFUGO_RPC_PROXY_TIMEOUT", "99999999999999999999h")]
    [InlineData("CENTRIFUGO_RPC_PROXY_ENDPOINT", "grpc://127.0.0.1")]
    public void A_variable_is_refused_by_name_and_its_value_may_be_a_secret(string name, string value)
    {
        environment[name] = value;

        var message = Refusal(Config);

        Assert.Contains(name, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void Variables_that_are_not_settings_are_left_alone()
    {
        var before = Describe(Load(Config));
        environment["CENTRIFUGO_BIN"] = "/opt/centrifugo";
        environment["CENTRIFUGO_VAR_UNUSED"] = "1";
        environment["PATH"] = "/bin";

        Assert.Equal(before, Describe(Load(Config)));
    }

    [Fact]
    public void The_proxy_secret_must_be_set_and_fit_in_a_header()
    {
        environment["CENTRIFUGO_VAR_PROXY_SECRET"] = "one\r\nX-Other: two";
        Assert.Contains("X-Centrifugo-Proxy-Secret must be a request header", Refusal(Config));

        environment.Clear();
        Assert.Contains("CENTRIFUGO_VAR_PROXY_SECRET, which is not set", Refusal(Config));
    }

    [Fact]
    public void A_missing_file_is_named()
    {
        var path = folder.PathOf("absent.json");

        Assert.Contains(path, Assert.Throws<BeaconSettingsException>(() => BeaconSettings.Load(path, environment)).Message);
    }

    private static string Describe(BeaconSettings settings) => JsonSerializer.Serialize(settings);

    private string Refusal(string config) => Assert.Throws<BeaconSettingsException>(() => Load(config)).Message;

    private BeaconSettings Load(string config) => Load(Encoding.UTF8.GetBytes(config));

    private BeaconSettings Load(byte[] config)
    {
        File.WriteAllBytes(folder.PathOf("config.json"), config);
        return BeaconSettings.Load(folder.PathOf("config.json"), environment);
    }
}
