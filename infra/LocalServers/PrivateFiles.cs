using System.Security.Cryptography;
using System.Text;

namespace Muster.LocalServers;

/// <summary>Files and folders that only their owner can open.</summary>
public static class PrivateFiles
{
    private const UnixFileMode OwnerReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>256 random bits, in characters that need no quoting anywhere.</summary>
    public static string NewSecret() => RandomNumberGenerator.GetHexString(64, lowercase: true);

    /// <summary>Makes a folder if it is missing. One that exists keeps the permissions that its owner gave it.</summary>
    public static void CreateFolder(string path)
    {
        if (OperatingSystem.IsWindows()) throw Unsupported();
        Directory.CreateDirectory(path, OwnerReadWrite | UnixFileMode.UserExecute);
    }

    /// <summary>Replaces a file in one step: a reader, or a start after a power cut, finds the old text or the new.</summary>
    public static void Write(string path, string text)
    {
        var draft = path + ".new";
        File.Delete(draft);
        using (var file = OpenExclusively(draft, FileMode.CreateNew))
        {
            file.Write(Encoding.UTF8.GetBytes(text));
            file.Flush(flushToDisk: true);
        }

        File.Move(draft, path, overwrite: true);
    }

    internal static FileStream OpenExclusively(string path, FileMode mode)
    {
        if (OperatingSystem.IsWindows()) throw Unsupported();
        var options = new FileStreamOptions
        {
            Mode = mode,
            Access = FileAccess.Write,
            Share = FileShare.None,
            UnixCreateMode = OwnerReadWrite,
        };
        return new FileStream(path, options);
    }

    private static LocalServerException Unsupported() => new("Muster's servers run on Linux and macOS. On Windows, use WSL.");
}
