using System.Net;
using System.Net.NetworkInformation;
using System.Runtime.Versioning;
using System.Text.Json.Nodes;
using Muster.IntegrationTests.LocalServers;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.Up;

public sealed class UpPrivacyTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task It_keeps_to_loopback_and_to_its_folder_and_shows_no_secret()
    {
        var folder = scratch.PathOf("my dätä");
        var elsewhere = Directory.CreateDirectory(scratch.PathOf("elsewhere")).FullName;
        var environment = new Dictionary<string, string?>
        {
            ["HOME"] = elsewhere,
            ["XDG_DATA_HOME"] = elsewhere,
            ["TMPDIR"] = elsewhere,
            ["DOTNET_EnableDiagnostics"] = "0",
        };
        await using var up = await RunningUp.StartUnaidedAsync(folder, environment: environment);
        await up.AssertRunsAJobAsync();

        Assert.Equal([IPAddress.Loopback], ListenersOn(up.Port));
        Assert.Empty(Directory.GetFileSystemEntries(elsewhere));
        Assert.All(FilePermissions.OpenToOthers(folder), path => Assert.EndsWith("/nodes/local-1/connected", path));

        var secrets = JsonNode.Parse(await File.ReadAllTextAsync(Path.Combine(folder, "secrets.json")))!.AsObject()
            .Select(secret => (string)secret.Value!)
            .Append(await File.ReadAllTextAsync(Path.Combine(folder, "postgres", "password")))
            .ToList();
        var visible = string.Join('\n', (await up.FamilyAsync()).Select(entry => entry.CommandLine).Append(up.Process.Output));
        Assert.Distinct(secrets);
        Assert.All(secrets, secret => Assert.DoesNotContain(secret, visible));
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task A_user_who_may_not_enter_the_data_folder_is_told_so()
    {
        var folder = Directory.CreateDirectory(scratch.PathOf("data")).FullName;
        string[] status = ["dotnet", Checkout.Assembly("Cli"), "status"];
        string[] line =
            Environment.IsPrivilegedProcess ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all", .. status] : status;
        File.SetUnixFileMode(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        var environment = new Dictionary<string, string?>
        {
            ["MUSTER_DATA"] = folder,
            ["MUSTER_URL"] = null,
            ["XDG_CONFIG_HOME"] = scratch.Path,
        };

        await using var run = ChildProcess.Start(line[0], line[1..], environment);

        Assert.Equal(1, await run.WaitForExitAsync());
        Assert.Contains($"Cannot read {folder}/admin.json: permission denied.", run.StandardError);
    }

    [Fact]
    public async Task Deleting_the_secrets_replaces_the_admin_key_and_keeps_the_jobs()
    {
        string oldKey, accepted;
        await using (var first = await RunningUp.StartAsync(scratch.Path))
        {
            (oldKey, accepted) = (first.Token, await first.SubmitJobAsync());
        }

        File.Delete(scratch.PathOf("secrets.json"));
        await using var second = await RunningUp.StartAsync(scratch.Path);

        await second.AssertCompletesAsync(accepted);
        second.Http.DefaultRequestHeaders.Authorization = new("Bearer", oldKey);
        using var refused = await second.Http.GetAsync("/api/jobs");
        Assert.Equal(HttpStatusCode.Unauthorized, refused.StatusCode);
    }

    [Fact]
    public async Task Given_servers_are_used_instead_of_private_ones_and_a_given_host_instead_of_the_default()
    {
        await using var redis = await TestRedis.StartAsync();
        await using var postgres = await TestPostgres.StartAsync();
        var database = new NpgsqlConnectionStringBuilder(await postgres.CreateDatabaseAsync());
        var url = $"postgres://{database.Username}:{database.Password}@{database.Host}:{database.Port}/{database.Database}";

        // Linux answers on all of 127.0.0.0/8; macOS has only the one address, and IPv6's.
        var host = OperatingSystem.IsLinux() ? "127.0.0.2" : "::1";
        await using var up = await RunningUp.StartUnaidedAsync(
            scratch.Path, ["--redis", redis.ConnectionString, "--postgres", url, "--host", host]);

        await up.AssertRunsAJobAsync();
        Assert.Contains(IPAddress.Parse(host), ListenersOn(up.Port));
        Assert.Equal(["centrifugo", "nodes"], Directory.GetDirectories(scratch.Path).Select(Path.GetFileName).Order());
    }

    private static IEnumerable<IPAddress> ListenersOn(int port) =>
        IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Where(at => at.Port == port).Select(at => at.Address);
}
