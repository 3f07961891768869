namespace Muster.Node.Sandbox;

/// <summary>Turns a request into bubblewrap's command line.</summary>
/// <param name="help">What <c>bwrap --help</c> printed, which tells the options of this version.</param>
internal sealed class Bubblewrap(string program, string help, HostView host)
{
    public const string WorkFolder = "/muster/work";
    public const string HomeFolder = "/muster/home";
    public const string CopySource = "/muster/source";
    public const string FilesFolder = "/muster/files";
    public const string TempFolder = "/tmp";

    /// <summary>For each of the writable folders, which are kept in memory.</summary>
    public const long ScratchBytes = 1024 * 1024 * 1024;

    /// <summary>The user and group that commands have under a root node.</summary>
    public const int Nobody = 65534;

    /// <summary>What goes before the command.</summary>
    /// <param name="filesFolder">Where the request's files are on the host.</param>
    public List<string> CommandLine(SandboxRequest request, string filesFolder)
    {
        // In a pid namespace of its own, every process dies with the first, and that one dies with bubblewrap.
        List<string> line = [program, "--die-with-parent", "--unshare-pid", "--unshare-ipc", "--unshare-cgroup-try"];
        line.AddRange(["--unshare-uts", "--hostname", "muster", .. request.Network ? [] : (string[])["--unshare-net"]]);
        line.AddRange(["--proc", "/proc", "--dev", "/dev", .. Scratch("/dev/shm"), .. Scratch(TempFolder)]);
        line.AddRange([.. ParentsOf(FilesFolder), "--ro-bind", filesFolder, FilesFolder, .. Place(request.Workspace)]);
        if (request.Home is { } home) line.AddRange(["--bind", home, HomeFolder]);

        string[] folder = request.Workspace is Workspace.ReadOnly(var path) ? [path] : [];
        var mounts = host.Mounts([.. request.Readable, .. folder], request.Network);
        foreach (var (at, source) in mounts)
        {
            line.AddRange(source is null ? ["--tmpfs", at] : [.. ParentsOf(at), "--ro-bind-try", source, at]);
        }

        var readOnly = mounts.Where(mount => mount.Source is null).Select(cover => cover.Path).Concat(["/dev", "/"]);
        line.AddRange(readOnly.SelectMany(at => new[] { "--remount-ro", at }));
        line.AddRange(["--chdir", folder.FirstOrDefault() ?? WorkFolder, .. AsUnprivileged()]);

        // Not --new-session, which would take the namespace's first process out of the group that the node kills.
        return [.. line, .. Posix.InOwnSession()];
    }

    private string[] Place(Workspace workspace) => workspace switch
    {
        Workspace.Kept(var folder) => ["--bind", folder, WorkFolder],
        Workspace.Scratch({ } source) => ["--ro-bind", source, CopySource, .. Scratch(WorkFolder)],
        Workspace.Scratch => Scratch(WorkFolder),
        _ => [],
    };

    private string[] Scratch(string at) => [.. IfKnown("--size", $"{ScratchBytes}"), "--perms", "1777", "--tmpfs", at];

    /// <summary>
    /// A user namespace only renames its maker, so under root it would still open root's files. There the mounts are made as
    /// root, which can reach an interpreter in /root, and the command then really becomes nobody.
    /// </summary>
    private string[] AsUnprivileged() =>
        Environment.IsPrivilegedProcess ? AsNobody() : ["--unshare-user", .. IfKnown("--disable-userns"), "--"];

    private static string[] AsNobody() =>
    [
        "--cap-drop", "ALL", "--cap-add", "CAP_SETUID", "--cap-add", "CAP_SETGID", "--cap-add", "CAP_DAC_READ_SEARCH", "--",
        Posix.FindSystemTool("setpriv") ?? "setpriv",
        "--reuid", $"{Nobody}", "--regid", $"{Nobody}", "--clear-groups", "--inh-caps=-all",
    ];

    private string[] IfKnown(params string[] option) => help.Contains($"{option[0]} ", StringComparison.Ordinal) ? option : [];

    /// <summary>Left to itself, bubblewrap makes the folders above a mount so that only their maker can enter them.</summary>
    private static string[] ParentsOf(string path) => ["--dir", Path.GetDirectoryName(path) ?? "/"];
}
