namespace Muster.Node.Sandbox;

/// <summary>
/// Finds what the commands on PATH need in order to run. That is never the whole folder above a <c>bin</c>: ~/.cargo holds a
/// registry's token, and ~/.local holds everything.
/// </summary>
internal static class Interpreters
{
    private const int MaxLinks = 8;
    private const string Packages = "/node_modules";

    private static readonly string[] BesideBin = ["lib", "lib64", "libexec", "include", "conf", "pyvenv.cfg"];

    /// <summary>The parts of pyenv, rbenv, asdf and their like.</summary>
    private static readonly string[] BesideShims =
        ["bin", "libexec", "plugins", "versions", "version", "installs", "pyenv.d", "rbenv.d"];

    /// <returns>Paths that may not exist, and may lie within each other.</returns>
    public static IEnumerable<string> PathsOf(Machine machine)
    {
        var folders = machine.PathFolders.Where(folder => MayShow(folder, machine)).ToList();
        var linked = folders.SelectMany(LinksIn).SelectMany(TargetsOf).Distinct().ToList();
        var linkedFolders = linked.Select(file => Path.GetDirectoryName(file)!)
            .Where(folder => Path.GetFileName(folder) == "bin" && MayShow(folder, machine));
        var packages = folders.Concat(linked).Select(PackagesAround).OfType<string>().Where(folder => MayShow(folder, machine));
        return folders.Union(linkedFolders).SelectMany(folder => WithCompanions(folder, machine.Home))
            .Concat(packages).Concat(linked);
    }

    /// <summary>The outermost node_modules above a path: a program from npm loads the packages beside its own.</summary>
    private static string? PackagesAround(string path) =>
        path.IndexOf(Packages + '/', StringComparison.Ordinal) is >= 0 and var at ? path[..(at + Packages.Length)] : null;

    /// <summary>The home folder and /tmp are not interpreters, even on PATH.</summary>
    private static bool MayShow(string folder, Machine machine) =>
        Posix.RealPath(folder) is { } real
        && !(Posix.RealPath(machine.Home) ?? machine.Home).IsWithin(real)
        && !OperatingSystem.IsWindows() && !File.GetUnixFileMode(real).HasFlag(UnixFileMode.StickyBit);

    private static IEnumerable<string> WithCompanions(string folder, string home)
    {
        var prefix = Path.GetDirectoryName(folder)!;
        string[] companions = Path.GetFileName(folder) switch
        {
            _ when prefix == home || prefix == "/" => [],
            "shims" => BesideShims,
            "bin" when Path.GetFileName(prefix) == ".local" => BesideBin,
            "bin" => [.. BesideBin, "share"],
            _ => [],
        };
        return companions.Select(name => Path.Combine(prefix, name)).Prepend(folder);
    }

    private static IEnumerable<string> LinksIn(string folder) => Directory.Exists(folder)
        ? new DirectoryInfo(folder).EnumerateFiles("*", new EnumerationOptions())
            .Where(file => file.LinkTarget is not null).Select(file => file.FullName)
        : [];

    /// <summary>Each step from a link to the program behind it, such as from a virtualenv's python to the real one.</summary>
    private static List<string> TargetsOf(string link)
    {
        var steps = new List<string>();
        while (steps.Count < MaxLinks && new FileInfo(link).LinkTarget is { } target)
        {
            steps.Add(link = Path.GetFullPath(target, Path.GetDirectoryName(link)!));
        }

        return !OperatingSystem.IsWindows() && Posix.RealPath(link) is { } real && File.Exists(real)
            && File.GetUnixFileMode(real).HasFlag(UnixFileMode.UserExecute)
            ? steps
            : [];
    }
}
