using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.FaultTests.Stores.Servers;

/// <summary>A Redis or a Redis Sentinel, started by the compose overlay's own script. Alone, it is a whole store.</summary>
public sealed class RedisMember(string name, string role, RedisMember? firstPrimary, string folder, Journal journal)
    : ServerPart(name, folder, journal), IStore
{
    public string Password { get; } = firstPrimary?.Password ?? PrivateFiles.NewSecret();

    public string Address => $"127.0.0.1:{Port}";

    public string ConnectionString => $"{Address},password={Password}";

    public string DirectConnectionString => ConnectionString;

    public IReadOnlyList<Part> Parts => [this];

    /// <summary>Added to the command line at its next start.</summary>
    public string[] Options { get; set; } = [];

    protected override bool HasChildren => true;

    protected override string ReadyLine => role == "sentinel" ? "+monitor" : "Ready to accept connections";

    public static async Task<IStore> StartAloneAsync(string folder, Journal journal)
    {
        var redis = new RedisMember("redis", "primary", firstPrimary: null, folder, journal);
        await redis.HealAsync();
        return redis;
    }

    /// <summary>Runs a command with redis-cli, which unlike a client library has no opinion of the server's role.</summary>
    public async Task<string> RunAsync(params string[] command)
    {
        var environment = new Dictionary<string, string?> { ["REDISCLI_AUTH"] = Password };
        string[] arguments = ["-e", "-h", "127.0.0.1", "-p", $"{Port}", .. command];
        await using var cli = ChildProcess.Start("redis-cli", arguments, environment);
        Assert.True(await cli.WaitForExitAsync(Wait.Patience) == 0, $"{Name} refused {command[0]}: {cli.Output}");
        return cli.StandardOutput;
    }

    /// <returns>Null if INFO has no such field.</returns>
    public async Task<string?> InfoAsync(string field) => (await RunAsync("INFO", "all"))
        .Split('\n', StringSplitOptions.TrimEntries)
        .Select(line => line.Split(':', 2))
        .FirstOrDefault(pair => pair[0] == field)?[1];

    protected override ChildProcess Start() => ChildProcess.Start(
        Checkout.PathOf("infra/compose/start-redis"),
        [role, "--bind", "127.0.0.1", "--port", $"{Port}", .. Options],
        new Dictionary<string, string?>
        {
            ["REDISCLI_AUTH"] = Password,
            ["REDIS_FIRST_PRIMARY"] = $"127.0.0.1 {(firstPrimary ?? this).Port}",
        },
        Folder);
}
