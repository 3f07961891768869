using System.Net;
using System.Net.Sockets;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.LocalServers.Redis;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Up;

public sealed class UpRefusalTests(TestServers servers) : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_busy_port_is_reported_before_anything_starts()
    {
        using var busy = new TcpListener(IPAddress.Loopback, 0);
        busy.Start();
        var port = ((IPEndPoint)busy.LocalEndpoint).Port;

        var refusal = await RefusalAsync(["--port", $"{port}"]);

        Assert.Contains($"Port {port} is already in use", refusal);
        Assert.Equal(["lock"], Directory.GetFileSystemEntries(scratch.Path).Select(Path.GetFileName));
    }

    [Fact]
    public async Task A_second_one_on_the_same_folder_is_refused_and_the_first_is_unharmed()
    {
        await using var first = await RunningUp.StartAsync(scratch.Path);

        Assert.Contains($"already running on {scratch.Path}", await RefusalAsync(["--port", $"{first.Port}"]));

        Assert.True(File.Exists(scratch.PathOf("admin.json")));
        await first.AssertRunsAJobAsync();
    }

    [Theory]
    [InlineData("--port", "65536")]
    [InlineData("--nodes", "-1")]
    [InlineData("--host", "8080")]
    [InlineData("--redis", "")]
    [InlineData("--postgres", "mysql://me:hunter2@localhost")]
    public async Task A_bad_option_is_named_and_nothing_is_stored(string option, string value)
    {
        var refusal = await RefusalAsync([option, value], exitCode: 2);

        Assert.Contains($"{option} must be", refusal);
        Assert.DoesNotContain("hunter2", refusal);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Path));
    }

    [Theory]
    [InlineData("--redis", "redis://:hunter2@", "Redis")]
    [InlineData("--postgres", "postgres://me:hunter2@", "PostgreSQL")]
    public async Task A_given_server_that_does_not_answer_is_named_without_its_password(string option, string prefix, string name)
    {
        // Bound but not listening: the port is ours, and refuses every caller.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        var refusal = await RefusalAsync(["--port", "0", option, $"{prefix}{closed.LocalEndPoint}"]);

        Assert.Contains($"Cannot use the {name} at {closed.LocalEndPoint}", refusal);
        Assert.DoesNotContain("hunter2", refusal);
    }

    [Fact]
    public async Task A_replica_is_refused_as_one_and_a_variable_that_is_not_used_is_mentioned()
    {
        await using var redis = await TestRedis.StartAsync();
        await using var client = await ConnectionMultiplexer.ConnectAsync($"{redis.ConnectionString},allowAdmin=true");
        await client.GetServers()[0].ExecuteAsync("REPLICAOF", "127.0.0.1", LoopbackPort.FindFree());

        await using var up = ChildProcess.StartMuster(
            ["up", "--data", scratch.Path, "--port", "0", "--redis", redis.ConnectionString],
            new Dictionary<string, string?> { ["ConnectionStrings__Postgres"] = "postgres://127.0.0.1/elsewhere" });

        Assert.Equal(1, await up.WaitForExitAsync());
        Assert.Contains("it is a replica", up.StandardError);
        Assert.Contains("ConnectionStrings__Postgres is not used here. Give it to --postgres.", up.StandardError);
    }

    [Fact]
    public async Task A_Redis_Sentinel_is_refused_unless_the_address_names_a_primary_that_it_knows()
    {
        var (address, config) = ($"127.0.0.1:{LoopbackPort.FindFree()}", scratch.PathOf("sentinel.conf"));
        await File.WriteAllLinesAsync(config, ["bind 127.0.0.1", $"port {address.Split(':')[1]}"]);
        var server = await RedisInstallation.FindAsync(RedisInstallation.UsualFolders, TestContext.Current.CancellationToken);
        await using var sentinel = ChildProcess.Start(server, [config, "--sentinel"], workingDirectory: scratch.Path);
        await sentinel.WaitForLineAsync("Sentinel ID");

        Assert.Contains("HOST:PORT,serviceName=NAME", await RefusalAsync(["--port", "0", "--redis", address]));
        var settings = (await servers.SharedAsync()).SettingsWith(new() { ["ConnectionStrings:Redis"] = address });
        Assert.Contains("HOST:PORT,serviceName=NAME", await HostedService.RefusalAsync(Muster.Tokens.Program.Build, settings));
        Assert.Contains(
            "no Redis Sentinel there names a primary main",
            await RefusalAsync(["--port", "0", "--redis", $"{address},serviceName=main"]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("""{"internal": "short"}""")]
    public async Task Damaged_secrets_are_reported_and_not_replaced(string text)
    {
        await File.WriteAllTextAsync(scratch.PathOf("secrets.json"), text);

        Assert.Contains("secrets.json is damaged", await RefusalAsync(["--port", "0"]));

        Assert.Equal(text, await File.ReadAllTextAsync(scratch.PathOf("secrets.json")));
    }

    [Fact]
    public async Task A_CENTRIFUGO_BIN_that_is_not_a_program_is_not_quietly_ignored()
    {
        var missing = scratch.PathOf("no-centrifugo");

        var refusal = await RefusalAsync(["--port", "0"], environment: new() { ["CENTRIFUGO_BIN"] = missing });

        Assert.Contains($"CENTRIFUGO_BIN is {missing}", refusal);
    }

    /// <summary>The one line with which <c>muster up</c> refuses to start.</summary>
    private async Task<string> RefusalAsync(string[] arguments, int exitCode = 1, Dictionary<string, string?>? environment = null)
    {
        await using var up = ChildProcess.StartMuster(["up", "--data", scratch.Path, .. arguments], environment);
        Assert.Equal((exitCode, ""), (await up.WaitForExitAsync(), up.StandardOutput));
        return Assert.Single(up.StandardError.Split('\n'), line => line.StartsWith("error: ", StringComparison.Ordinal));
    }
}
