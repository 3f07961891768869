using System.Diagnostics;

namespace Muster.Node.Sandbox;

/// <summary>
/// Files for commands to read. A command may run as another user, so their modes ignore the umask; a private folder above them
/// keeps the machine's other users out.
/// </summary>
internal static class Folders
{
    private const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    private const UnixFileMode Readable =
        UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
    private const UnixFileMode Executable =
        Readable | UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    public static string CreatePrivate(string folder) => SetMode(Directory.CreateDirectory(folder).FullName, Private);

    public static string CreateReadable(string folder) => SetMode(Directory.CreateDirectory(folder).FullName, Executable);

    public static void WriteReadable(string file, byte[] content)
    {
        File.WriteAllBytes(file, content);
        MakeReadable(file, executable: false);
    }

    public static void MakeReadable(string file, bool executable) => SetMode(file, executable ? Executable : Readable);

    /// <summary>Removes a folder if it is there, also one in which a command has left folders that cannot be entered.</summary>
    public static void Remove(string folder)
    {
        try
        {
            if (Directory.Exists(folder)) Directory.Delete(folder, recursive: true);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            var start = new ProcessStartInfo("/bin/sh", ["-c", """{ chmod -R u+rwx "$0"; rm -rf "$0"; } 2>/dev/null""", folder]);
            using var shell = Process.Start(start)!;
            shell.WaitForExit();
        }
    }

    private static string SetMode(string path, UnixFileMode mode)
    {
        if (!OperatingSystem.IsWindows()) File.SetUnixFileMode(path, mode);
        return path;
    }
}
