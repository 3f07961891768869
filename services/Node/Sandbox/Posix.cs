using System.Runtime.InteropServices;
using System.Text;

namespace Muster.Node.Sandbox;

/// <summary>What .NET does not offer of processes and paths.</summary>
internal static class Posix
{
    public const int SigKill = 9;
    public const int SigTerm = 15;

    private const int MaxPathBytes = 4096;

    /// <summary>Goes before a command to make it the leader of a new session and process group. macOS has no setsid.</summary>
    public static string[] InOwnSession() =>
        FindSystemTool("setsid") is { } setsid ? [setsid]
        : FindSystemTool("perl") is { } perl ? [perl, "-MPOSIX", "-e", "POSIX::setsid() > 0 and exec @ARGV; die $!"]
        : throw new NodeException("Running programs needs setsid (in the package util-linux) or perl. Install either.");

    public static string? FindSystemTool(string name) => Find(name, ["/usr/bin", "/bin"]);

    public static string? Find(string name, IEnumerable<string> folders) =>
        folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    public static void KillProcess(int processId) => _ = Kill(processId, SigKill);

    public static void KillGroup(int groupId) => _ = Kill(-groupId, SigKill);

    /// <summary>Sends SIGSTOP, whose number differs between systems.</summary>
    public static void Freeze(int processId) => _ = Kill(processId, OperatingSystem.IsLinux() ? 19 : 17);

    /// <returns>False if the process is gone, or is another user's.</returns>
    public static bool Signal(int processId, int signal) => Kill(processId, signal) == 0;

    /// <summary>Changes a file's owner and group, without following a link.</summary>
    public static void GiveTo(string path, int id)
    {
        if (ChangeOwner(Encoding.UTF8.GetBytes(path + '\0'), id, id) == 0) return;
        throw new IOException($"Cannot give {path} to user {id}: {Marshal.GetLastPInvokeErrorMessage()}");
    }

    public static string Normalise(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));

    /// <summary>The path with every link in it followed, or null if nothing is there.</summary>
    public static string? RealPath(string path)
    {
        var resolved = new byte[MaxPathBytes];
        return RealPath(Encoding.UTF8.GetBytes(path + '\0'), resolved) == 0
            ? null
            : Encoding.UTF8.GetString(resolved, 0, Array.IndexOf(resolved, (byte)0));
    }

    /// <summary>True also of the folder itself. Both paths must be normalised.</summary>
    public static bool IsWithin(this string path, string folder) =>
        path == folder || path.StartsWith(folder.TrimEnd('/') + '/', StringComparison.Ordinal);

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);

    [DllImport("libc", EntryPoint = "lchown", SetLastError = true)]
    private static extern int ChangeOwner(byte[] path, int user, int group);

    [DllImport("libc", EntryPoint = "realpath")]
    private static extern nint RealPath(byte[] path, [Out] byte[] resolved);
}
