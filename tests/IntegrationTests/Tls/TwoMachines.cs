using Muster.LocalServers.Processes;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Tls;

/// <summary>
/// Two network namespaces joined by one cable and to nothing else, inside a user namespace so that no privilege is needed. Where
/// the system has none to give, both machines are this one's loopback.
/// </summary>
internal sealed class TwoMachines : IAsyncDisposable
{
    public const string ServerAddress = "192.0.2.1";

    private readonly List<ChildProcess> holders = [];

    public bool AreSeparate => holders.Count == 2;

    public static async Task<TwoMachines> CreateAsync()
    {
        var machines = new TwoMachines();
        try
        {
            if (await MayMakeNamespacesAsync()) await machines.ConnectAsync();
            return machines;
        }
        catch
        {
            await machines.DisposeAsync();
            throw;
        }
    }

    public ChildProcess StartOnServer(string[] command, Dictionary<string, string?> environment) =>
        Start(0, command, environment);

    public ChildProcess StartOnOther(string[] command, Dictionary<string, string?> environment) => Start(1, command, environment);

    public async ValueTask DisposeAsync()
    {
        foreach (var holder in holders) await holder.DisposeAsync();
    }

    private static string Ip => Executables.FindAll("ip", [.. Executables.PathFolders, "/usr/sbin", "/sbin"]).First();

    private static async Task<bool> MayMakeNamespacesAsync()
    {
        if (!OperatingSystem.IsLinux()) return false;
        await using var probe = ChildProcess.Start("unshare", ["--map-root-user", "--net", Ip, "link", "add", "type", "veth"]);
        return await probe.WaitForExitAsync() == 0;
    }

    private async Task ConnectAsync()
    {
        await HoldAsync(["unshare", "--map-root-user", "--net"]);
        await HoldAsync([.. Enter(0), "unshare", "--net"]);
        await ConfigureAsync(
            0, $"link add cable type veth peer name cable netns {holders[1].Id}", $"address add {ServerAddress}/24 dev cable");
        await ConfigureAsync(1, "address add 192.0.2.2/24 dev cable");
    }

    // A namespace lasts as long as a process is in it, and this one ends with its input, so also if the tests are killed.
    private async Task HoldAsync(string[] unshare)
    {
        holders.Add(ChildProcess.Start(unshare[0], [.. unshare[1..], "sh", "-c", "echo made; exec cat"]));
        await holders[^1].WaitForLineAsync("made");
    }

    private async Task ConfigureAsync(int machine, params string[] commands)
    {
        await using var ip = ChildProcess.Start("nsenter", [.. Enter(machine)[1..], Ip, "-batch", "-"]);
        await ip.StandardInput.WriteLineAsync(string.Join('\n', [.. commands, "link set lo up", "link set cable up"]));
        ip.StandardInput.Close();
        Assert.True(await ip.WaitForExitAsync() == 0, ip.Output);
    }

    private string[] Enter(int machine) =>
        ["nsenter", "--target", $"{holders[machine].Id}", "--user", "--net", "--preserve-credentials"];

    private ChildProcess Start(int machine, string[] command, Dictionary<string, string?> environment)
    {
        // As an ordinary user again, since PostgreSQL will not run as the namespace's root.
        string[] all = AreSeparate ? [.. Enter(machine), "unshare", "--map-user=nobody", .. command] : command;
        return ChildProcess.Start(
            all[0], all[1..], new Dictionary<string, string?>(environment) { ["no_proxy"] = ServerAddress });
    }
}
