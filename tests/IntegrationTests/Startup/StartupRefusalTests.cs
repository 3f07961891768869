using Muster.TestSupport;

namespace Muster.IntegrationTests.Startup;

/// <summary>Each service as its own process, with good settings but one, and no server to connect to.</summary>
public sealed class StartupRefusalTests
{
    private const string Secret = "0123456789abcdef0123456789abcdef";
    private const string Nowhere = "127.0.0.1:1";

    [Theory]
    [InlineData("Orchestrator", "Internal__Secret Bootstrap__AdminKey Bootstrap__JoinToken")]
    [InlineData("Gateway", "Internal__Secret Centrifugo__ApiKey Vault__Key")]
    [InlineData("Portal", "Internal__Secret Centrifugo__ApiKey")]
    [InlineData("Tokens", "Internal__Secret Centrifugo__ApiKey Centrifugo__TokenSecret")]
    [InlineData("Sentinel", "Internal__Secret Centrifugo__ApiKey Centrifugo__TokenSecret Centrifugo__ProxySecret")]
    [InlineData("Leader", "Centrifugo__ApiKey")]
    public async Task Every_short_or_missing_secret_is_named_in_one_line(string service, string secrets)
    {
        var all = secrets.Split(' ');
        var required = all.Where(name => !name.StartsWith("Bootstrap", StringComparison.Ordinal)).ToArray();

        var tooShort = await RefusalAsync(service, all.ToDictionary(name => name, string? (_) => Secret[1..]));
        var missing = await RefusalAsync(service, required.ToDictionary(name => name, string? (_) => null));

        Assert.All(all, name => Assert.Contains(name, tooShort));
        Assert.All(required, name => Assert.Contains(name, missing));
    }

    [Theory]
    [InlineData("Portal", "Internal__Secret", Secret + "\r")]
    [InlineData("Portal", "ConnectionStrings__Postgres", $"postgres://muster:{Secret}@127.0.0.1:port/muster")]
    [InlineData("Portal", "ConnectionStrings__Postgres", $"Host=127.0.0.1;Password={Secret};Port=99999999999")]
    [InlineData("Edge", "ConnectionStrings__Redis", $"redis://:{Secret}@127.0.0.1:port")]
    [InlineData("Edge", "ConnectionStrings__Redis", $"rediss://:{Secret}@{Nowhere}?sslrootcert=/no/such/file")]
    [InlineData("Leader", "Calls__Timeout", "2")]
    [InlineData("Leader", "Nodes__DeadAfter", "30")]
    [InlineData("Tokens", "ASPNETCORE_URLS", "http://127.0.0.1:eighty")]
    [InlineData("Tokens", "ASPNETCORE_URLS", "http://127.0.0.1:80000")]
    [InlineData("Tokens", "ASPNETCORE_URLS", "https://127.0.0.1:0")]
    [InlineData("Tokens", "Logging__LogLevel__Muster", "Loud")]
    [InlineData("Tokens", "OTEL_EXPORTER_OTLP_ENDPOINT", Nowhere)]
    [InlineData("Edge", "Edge__ManagementPort", "ninety")]
    [InlineData("Edge", "Edge__ManagementPort", "9090")]
    [InlineData("Edge", "Edge__TrustedProxies", "127.0.0.1, proxy")]
    [InlineData("Edge", "Edge__Certificate", "unused.pem")]
    [InlineData("Edge", "Services__Portal", "")]
    public async Task A_malformed_setting_is_named_in_one_line(string service, string setting, string value) =>
        Assert.Contains(setting, await RefusalAsync(service, new() { [setting] = value }));

    [Theory]
    [InlineData("Leader", "Leases__Ttl", "6s", "a time such as 00:00:30")]
    [InlineData("Sentinel", "RateLimits__NodeCallsPerSecond", "many", "a whole number")]
    public async Task A_value_of_the_wrong_kind_is_told_its_form(string service, string setting, string value, string form) =>
        Assert.Contains($"{setting} must be {form}.", await RefusalAsync(service, new() { [setting] = value }));

    private static async Task<string> RefusalAsync(string service, Dictionary<string, string?> changes)
    {
        var settings = new Dictionary<string, string?>
        {
            ["ASPNETCORE_URLS"] = "http://127.0.0.1:0",
            ["ConnectionStrings__Redis"] = Nowhere,
            ["ConnectionStrings__Postgres"] = $"postgres://{Nowhere}",
            ["Internal__Secret"] = Secret,
            ["Vault__Key"] = Secret,
            ["Snapshots__Folder"] = "never-made",
            ["Centrifugo__ApiKey"] = Secret,
            ["Centrifugo__TokenSecret"] = Secret,
            ["Centrifugo__ProxySecret"] = Secret,
            ["Centrifugo__ApiUrl"] = $"http://{Nowhere}",
        };
        foreach (var name in new[] { "Orchestrator", "Gateway", "Portal", "Tokens", "Centrifugo" })
        {
            settings[$"Services__{name}"] = $"http://{Nowhere}";
        }

        foreach (var (name, value) in changes) settings[name] = value;

        await using var process = ChildProcess.Start("dotnet", [Checkout.Assembly(service)], settings);

        Assert.True(await process.WaitForExitAsync() == 1, process.Output);
        Assert.Matches(@"\ACannot start: [^\n]+\z", process.Output);
        Assert.DoesNotContain(Secret[1..], process.Output);
        return process.StandardError;
    }
}
