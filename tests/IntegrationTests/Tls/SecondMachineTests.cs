using System.Text.Json.Nodes;
using Muster.IntegrationTests.LocalServers;
using Muster.IntegrationTests.Stack;
using Muster.IntegrationTests.Up;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Tls;

public sealed class SecondMachineTests : IAsyncLifetime
{
    private readonly ScratchFolder scratch = new();
    private readonly TestAuthority authority = new();
    private TwoMachines machines = null!;

    private Dictionary<string, string?> OnServer => Variables("server");

    private Dictionary<string, string?> OnOther => Variables("other");

    public async ValueTask InitializeAsync()
    {
        FakeProgram.Write(scratch.PathOf("bin"), "muster", $"exec dotnet '{Checkout.MusterDll}' \"$@\"");
        machines = await TwoMachines.CreateAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await machines.DisposeAsync();
        authority.Dispose();
        scratch.Dispose();
    }

    [Fact]
    public async Task A_second_machine_joins_with_the_pasted_line_and_accepts_no_other_certificate()
    {
        // On loopback there is HTTPS only with a given certificate.
        var how = machines.AreSeparate ? "--host 0.0.0.0" : $"--cert '{authority.ChainFile}' --key '{authority.KeyFile}'";
        await using var up = machines.StartOnServer(Shell($"muster up --port 0 {how}"), OnServer);
        await up.WaitForLineAsync("muster node invite", RunningUp.StartPatience);
        var admin = JsonNode.Parse(await File.ReadAllTextAsync(scratch.PathOf("server", "admin.json")))!;
        var fingerprint = (string)admin["fingerprint"]!;
        var url =
            $"https://{(machines.AreSeparate ? TwoMachines.ServerAddress : "127.0.0.1")}:{new Uri((string)admin["url"]!).Port}";
        Assert.Contains("with 1 node", up.Output);
        Assert.Contains($"muster node run --server {url} --fingerprint {fingerprint}", up.Output);

        var line = await SucceedAsync(machines.StartOnServer(Shell("muster node invite"), OnServer));
        Assert.Matches($@"^muster node run --server {url} --join \S+ --fingerprint {fingerprint}$", line);

        var (wrong, unpinned) = (new string('0', 64), line.Replace($" --fingerprint {fingerprint}", ""));
        await AssertRefusedAsync(
            line.Replace(fingerprint, wrong), $"has the fingerprint {fingerprint}, not {wrong}. Nothing was sent");
        await AssertRefusedAsync($"env MUSTER_FINGERPRINT={wrong} {unpinned}", $"has the fingerprint {fingerprint}, not {wrong}");
        await AssertRefusedAsync(unpinned, "not from an authority that this machine trusts");
        await AssertRefusedAsync($"{unpinned.Replace("https:", "http:")} --allow-http", "This port speaks HTTPS");
        await AssertRefusedAsync($"env MUSTER_URL={url} muster status", "Set MUSTER_FINGERPRINT");
        await AssertRefusedAsync($"env MUSTER_URL={url.Replace("https:", "http:")} muster status", "This port speaks HTTPS");

        await using var node = machines.StartOnOther(Shell(line), OnOther);
        await node.WaitForLineAsync("Connected to");

        // With the server's own node gone, only the other machine can do the job.
        var remote = $"env MUSTER_URL={url} MUSTER_TOKEN={admin["token"]} MUSTER_FINGERPRINT={fingerprint} muster";
        await SucceedAsync(machines.StartOnOther(Shell($"{remote} node revoke local-1"), OnOther));
        var job = await SucceedAsync(machines.StartOnOther(Shell($"{remote} job run --iterations 200 --json"), OnOther));
        Assert.Equal("completed", (string?)JsonNode.Parse(job)!["status"]);

        var invitation = await SucceedAsync(machines.StartOnServer(Shell("muster user invite a@example.test"), OnServer));
        await SucceedAsync(machines.StartOnOther(["sh", "-c", $"echo a-long-password | {invitation}"], OnOther));

        up.Send(Signal.SIGTERM);
        Assert.Equal(0, await up.WaitForExitAsync());
    }

    [Fact]
    public async Task With_a_certificate_that_the_system_trusts_the_line_has_its_name_and_no_pin()
    {
        var trusting = new Dictionary<string, string?>(OnServer) { ["SSL_CERT_FILE"] = authority.RootFile };
        await using var up = machines.StartOnServer(
            Shell($"muster up --port 0 --nodes 0 --cert '{authority.ChainFile}' --key '{authority.KeyFile}'"), trusting);
        await up.WaitForLineAsync("muster node invite", RunningUp.StartPatience);

        var line = await SucceedAsync(machines.StartOnServer(Shell("muster node invite"), trusting));

        // The certificate's one name is localhost, so this node is on the server's machine.
        Assert.Matches(@"^muster node run --server https://localhost:\d+ --join \S+$", line);
        await using var node = machines.StartOnServer(Shell(line), trusting);
        await node.WaitForLineAsync("Connected to");
        up.Send(Signal.SIGTERM);
        Assert.Equal(0, await up.WaitForExitAsync());
    }

    private static string[] Shell(string line) => ["sh", "-c", $"exec {line}"];

    private static async Task<string> SucceedAsync(ChildProcess command)
    {
        await using (command)
        {
            Assert.True(await command.WaitForExitAsync() == 0, command.Output);
            return command.StandardOutput;
        }
    }

    private async Task AssertRefusedAsync(string line, string message)
    {
        await using var command = machines.StartOnOther(Shell(line), OnOther);
        Assert.True(await command.WaitForExitAsync() == 1, command.Output);
        Assert.Contains(message, command.StandardError);
    }

    private Dictionary<string, string?> Variables(string machine) => new()
    {
        ["PATH"] = $"{scratch.PathOf("bin")}:{Environment.GetEnvironmentVariable("PATH")}",
        ["HOME"] = Directory.CreateDirectory(scratch.PathOf($"{machine}-home")).FullName,
        ["Calls__Timeout"] = BusyHost.CallTimeout,
        ["XDG_DATA_HOME"] = null,
        ["MUSTER_DATA"] = scratch.PathOf(machine),
        ["MUSTER_URL"] = null,
        ["MUSTER_TOKEN"] = null,
        ["MUSTER_FINGERPRINT"] = null,
    };
}
