using System.Net;
using System.Net.Sockets;
using System.Runtime.Versioning;
using Muster.Node.Sandbox;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Programs;

/// <summary>What only bubblewrap gives. Each test also shows that its probe succeeds where nothing stops it.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class SandboxTests : IDisposable
{
    private const UnixFileMode Everyone = (UnixFileMode)0b111_111_111;

    private readonly ProgramBench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public async Task The_home_and_data_folders_are_hidden_even_inside_a_folder_that_is_shown()
    {
        string[] files = ["shown", "home/.ssh/id", "node/node.key", "server/admin.json", "server/bin/tool"];
        Array.ForEach(files, file => Write(file));
        File.SetUnixFileMode(bench.Folder.Path, Everyone);
        Directory.CreateSymbolicLink(bench.Folder.PathOf("alias"), "server");
        bench.Toml = "programs.readable = ['.', 'server']";
        bench.Options = bench.Options with
        {
            Home = bench.Folder.PathOf("home"),
            Hidden = [bench.Folder.PathOf("alias")],
            SearchPath = $"{bench.Folder.PathOf("server/bin")}:{bench.Folder.PathOf("home")}:/usr/bin:/bin",
        };

        Assert.Equal(["shown"], await ReadableAsync(files));
    }

    [Fact]
    public async Task Interpreters_in_the_home_folder_work_and_bring_nothing_else_along()
    {
        string[] needed =
            ["home/.pyenv/versions/3/lib/os.py", "home/project/venv/lib/numpy.py", "home/.local/share/uv/py/lib/os.py"];
        string[] others =
            ["home/.cargo/credentials.toml", "home/.local/share/keyring", "home/project/notes", "home/lib/x", "elsewhere"];
        string[] tools =
        [
            "home/.pyenv/shims/shim", "home/.cargo/bin/cargo", "home/.local/bin/x", "home/bin/y",
            "home/.local/share/uv/py/bin/py",
        ];
        Array.ForEach(
            [.. needed, .. others, .. tools, "home/project/venv/bin/activate"], file => Write(file, "#!/bin/sh\necho 5"));
        File.CreateSymbolicLink(bench.Folder.PathOf("home/project/venv/bin/linked"), bench.Folder.PathOf(tools[^1]));
        string[] path = [".pyenv/shims", ".cargo/bin", ".local/bin", "bin", "project/venv/bin"];
        bench.Options = bench.Options with
        {
            Home = bench.Folder.PathOf("home"),
            SearchPath = string.Join(':', path.Select(folder => bench.Folder.PathOf("home", folder))) + ":/usr/bin:/bin",
        };

        Assert.Equal([5, 5], (await bench.MeansAsync("echo a=$(shim) b=$(linked)")).Values);
        Assert.Equal(needed, await ReadableAsync([.. needed, .. others]));
    }

    [Fact]
    public async Task A_program_is_never_root_and_cannot_change_what_it_is_shown()
    {
        var file = Write("shown/file");
        File.SetUnixFileMode(Write("shown/private"), Environment.IsPrivilegedProcess ? UnixFileMode.UserRead : UnixFileMode.None);
        bench.Toml = "programs.readable = ['shown']";

        var seen = await bench.MeansAsync($"""
            written=0
            for path in '{file}' /new /dev/new /muster/source/new "$MUSTER_CONFIG"; do touch "$path" && written=1; done
            echo written=$written uid=$(id -u) powers=$(grep -c '^Cap[PE].*[1-9a-f]0*$' /proc/self/status)
            """);

        Assert.Equal((0, 0), (seen["written"], seen["powers"]));
        Assert.NotEqual(0, seen["uid"]);
        Assert.Equal(["shown/file"], await ReadableAsync(["shown/file", "shown/private"]));
    }

    [Fact]
    public void Loopback_is_reached_only_with_network_and_a_unix_socket_never()
    {
        using var tcp = new TcpListener(IPAddress.Loopback, 0);
        using var unix = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        tcp.Start();
        unix.Bind(new UnixDomainSocketEndPoint(bench.Folder.PathOf("socket")));
        unix.Listen();
        var script = $"""
            from socket import *
            reached = socket().connect_ex(("127.0.0.1", {((IPEndPoint)tcp.LocalEndpoint).Port})) == 0
            exit(10 + reached + 2 * (socket(AF_UNIX).connect_ex("{bench.Folder.PathOf("socket")}") == 0))
            """;
        var request = new SandboxRequest(["python3", "-c", script]);

        Assert.Equal(
            [10, 11, 13], [Run(request), Run(request with { Network = true }), Run(request, ProgramBench.PathWithoutBubblewrap)]);
    }

    [Fact]
    public void A_kept_workspace_outlasts_the_command_and_is_always_at_one_path()
    {
        var workspace = new Workspace.Kept(Path.GetDirectoryName(Write("kept/old"))!);
        File.SetUnixFileMode(workspace.Folder, Everyone);

        Assert.Equal(0, Run(new(["sh", "-c", "pwd >new"]) { Workspace = workspace }));
        Assert.Equal("/muster/work\n", File.ReadAllText(bench.Folder.PathOf("kept/new")));
    }

    [Fact]
    public async Task A_child_that_leaves_the_process_group_still_ends_with_its_chunk()
    {
        await bench.MeansAsync(
            $"(setsid {bench.Sleep} >/dev/null 2>&1 &); until pgrep -fx '{bench.Sleep}' >&2; do :; done; echo 1");

        await bench.SleepersAsync(0);
    }

    [Theory]
    [InlineData(false, "runs programs only for its owner")]
    [InlineData(true, "Any member's program")]
    public async Task A_bubblewrap_that_does_not_work_is_found_out_at_the_start(bool unsandboxed, string warning)
    {
        Write("bin/bwrap", "#!/bin/sh\necho No permissions to create a namespace >&2; exit 1");
        bench.Options = bench.Options with { SearchPath = bench.Folder.PathOf("bin"), Unsandboxed = unsandboxed };
        bench.Toml = "workloads.sim.command = ['true']";

        Assert.Equal(unsandboxed ? null : ["sim", "program"], bench.Host.OwnerOnly);
        Assert.True(bench.Logs.Has("No permissions to create a namespace") && bench.Logs.Has(warning));
        Assert.Equal(1, (await bench.MeansAsync("echo 1"))["value"]);
    }

    /// <summary>Open to every user, so that only the sandbox can keep a program out.</summary>
    private string Write(string name, string text = "text")
    {
        var path = bench.Folder.PathOf(name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        File.SetUnixFileMode(path, Everyone);
        return path;
    }

    private async Task<string[]> ReadableAsync(string[] files)
    {
        var probes = files.Select((file, index) => $"f{index}=$(cat '{bench.Folder.PathOf(file)}' | wc -c)");
        var sizes = await bench.MeansAsync($"echo {string.Join(' ', probes)}");
        return [.. files.Where((_, index) => sizes[$"f{index}"] > 0)];
    }

    private int? Run(SandboxRequest request, string searchPath = "/usr/bin:/bin")
    {
        using var sandbox = new ProcessSandbox(new(searchPath, bench.Folder.PathOf("home"), []), bench.DataFolder);
        using var process = sandbox.Start(request);
        return process.WaitForExit(Eventually.Patience);
    }
}
