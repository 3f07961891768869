using System.ComponentModel;
using System.Diagnostics;

namespace Muster.LocalServers.Processes;

/// <summary>Finds installed programs, and asks them short questions.</summary>
public static class Executables
{
    internal static readonly string[] HomebrewPrefixes = ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"];

    internal static IEnumerable<string> PathFolders =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Where(Path.IsPathRooted);

    public static string? FindOnPath(string name) => FindAll(name, PathFolders).FirstOrDefault();

    public static bool IsExecutable(string path) =>
        !OperatingSystem.IsWindows()
        && File.Exists(path)
        && File.Exists(ResolveLinks(path))
        && (File.GetUnixFileMode(path) & (UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute)) != 0;

    /// <summary>One of the system's own tools, which a narrow PATH must not hide.</summary>
    internal static string? FindSystemTool(string name) => FindAll(name, ["/usr/bin", "/bin", .. PathFolders]).FirstOrDefault();

    internal static IEnumerable<string> FindAll(string name, IEnumerable<string> folders) =>
        folders.Select(folder => Path.Combine(folder, name)).Distinct().Where(IsExecutable);

    internal static string ResolveLinks(string path) => File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;

    /// <summary>What a program prints, or null if it fails.</summary>
    internal static async Task<string?> AskAsync(string program, IEnumerable<string> arguments, CancellationToken ct)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = "/",
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using var process = Process.Start(start)!;
            var output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(ct), process.StandardError.ReadToEndAsync(ct));
            await process.WaitForExitAsync(ct);
            return process.ExitCode == 0 ? output[0].Trim() : null;
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
