namespace Muster.Node.Sandbox;

/// <summary>Shows <paramref name="Source"/> read-only at <paramref name="Path"/>; with none, covers what is there.</summary>
internal sealed record Mount(string Path, string? Source);

/// <summary>The parts of the host that a sandbox shows. It is a list of what is allowed, so nothing else can leak.</summary>
internal sealed class HostView
{
    private static readonly string[] SystemFolders = ["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store"];

    /// <summary>What the loader and language runtimes read in /etc. The rest of it has services' passwords.</summary>
    private static readonly string[] Settings =
    [
        "alternatives", "ld.so.cache", "localtime", "passwd", "group", "nsswitch.conf", "os-release", "fonts", "ssl/openssl.cnf",
        "python3*", "matplotlibrc", "java*", "crypto-policies", "R", "perl", "php", "octave*", "mono", "dotnet", "julia",
    ];

    private static readonly string[] NetworkSettings =
        ["hosts", "resolv.conf", "services", "ssl/certs", "ca-certificates", "pki/ca-trust", "pki/tls/certs"];

    private readonly Machine machine;
    private readonly List<Mount> common;

    public HostView(Machine machine)
    {
        this.machine = machine;
        var interpreters = Interpreters.PathsOf(machine).Where(path => !IsSystem(path) || path.IsWithin(machine.Home));
        common = [.. Resolve([.. SystemFolders, .. InEtc(Settings), .. interpreters])];
    }

    /// <summary>In the order in which to mount them: outer folders first.</summary>
    public List<Mount> Mounts(IEnumerable<string> readable, bool network)
    {
        var secret = machine.Hidden.Select(Posix.RealPath).OfType<string>().ToList();
        var shown = common.Concat(Resolve([.. readable, .. network ? InEtc(NetworkSettings) : []]))
            .Where(mount => !secret.Exists(folder => mount.Source!.IsWithin(folder)))
            .DistinctBy(mount => mount.Path)
            .ToList();

        // Service accounts have homes such as / and /usr/sbin, which hold nothing of theirs.
        var home = Posix.RealPath(machine.Home) is { } real && !IsSystemItself(real) ? real : null;
        var covers =
            from mount in shown
            from folder in secret.Append(home).OfType<string>()
            where folder != mount.Source && folder.IsWithin(mount.Source!)
            select new Mount(Path.Combine(mount.Path, Path.GetRelativePath(mount.Source!, folder)), Source: null);

        var mounts = new List<Mount>();
        foreach (var mount in shown.Concat(covers).OrderBy(mount => mount.Path.Length))
        {
            // A path that its surroundings already show, or already hide, needs no mount of its own.
            var isShown = mounts.FindLast(outer => mount.Path.IsWithin(outer.Path))?.Source is not null;
            if (isShown != mount.Source is not null) mounts.Add(mount);
        }

        return mounts;
    }

    private static bool IsSystem(string path) => Array.Exists(SystemFolders, path.IsWithin);

    private static bool IsSystemItself(string folder) =>
        folder is "/" or "/usr/bin" or "/usr/sbin" || SystemFolders.Contains(folder);

    private static IEnumerable<string> InEtc(string[] names) =>
        names.SelectMany(name => name.EndsWith('*') ? Directory.GetFileSystemEntries("/etc", name) : [$"/etc/{name}"]);

    private static IEnumerable<Mount> Resolve(IEnumerable<string> paths) => paths.Distinct()
        .Select(path => new Mount(Posix.Normalise(path), Posix.RealPath(path)))
        .Where(mount => mount.Source is not null);
}
