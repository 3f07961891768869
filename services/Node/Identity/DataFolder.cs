using System.Text;
using Microsoft.Extensions.Logging;

namespace Muster.Node.Identity;

/// <summary>A node's folder, held against other processes until it is disposed.</summary>
internal sealed partial class DataFolder : IDisposable
{
    public const string KeyFile = "node.key";

    /// <summary>Exists only while the node is connected, for a container's health check.</summary>
    public const string ConnectedFile = "connected";

    private const string LockFile = "node.lock";
    private const int MaxKeyFileBytes = 16 * 1024;
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly string path;
    private readonly FileStream lockFile;
    private readonly ILogger logger;

    private DataFolder(string path, FileStream lockFile, ILogger logger) =>
        (this.path, this.lockFile, this.logger) = (path, lockFile, logger);

    public static DataFolder Open(string path, ILogger logger)
    {
        try
        {
            path = Path.GetFullPath(path);
            Create(path);

            // The system releases this lock however the process ends, so it is never stale. The mark may be.
            var folder = new DataFolder(path, OpenPrivate(Path.Combine(path, LockFile), FileMode.OpenOrCreate), logger);
            folder.MarkConnected(false);
            return folder;
        }
        catch (IOException ex) when (IsLockedByAnother(ex))
        {
            throw new NodeException($"Another node is running on {path}. Stop it, or give this one its own data folder.", ex);
        }
        catch (Exception ex) when (IsFileError(ex))
        {
            throw new NodeException($"Cannot use the data folder {path}: {ex.Message}", ex);
        }
    }

    public NodeKey LoadOrCreateKey()
    {
        var file = new FileInfo(Path.Combine(path, KeyFile));
        try
        {
            if (!file.Exists) WriteNewKey(file.FullName);
            else if (!OperatingSystem.IsWindows() && (file.UnixFileMode & ~OwnerOnly) != 0) file.UnixFileMode = OwnerOnly;

            // A damaged key is never replaced: that would quietly make this a different node, with no owner.
            file.Refresh();
            return (file.Length <= MaxKeyFileBytes ? NodeKey.FromPem(File.ReadAllText(file.FullName)) : null)
                ?? throw new NodeException(
                    $"{file.FullName} is not an Ed25519 private key. Restore it, or delete it to join as a new node.");
        }
        catch (Exception ex) when (IsFileError(ex))
        {
            throw new NodeException($"Cannot use the key file {file.FullName}: {ex.Message}", ex);
        }
    }

    public void MarkConnected(bool connected)
    {
        var file = Path.Combine(path, ConnectedFile);
        try
        {
            if (connected) File.WriteAllBytes(file, []);
            else File.Delete(file);
        }
        catch (Exception ex) when (IsFileError(ex))
        {
            LogCannotMark(logger, file, ex.Message);
        }
    }

    public void Dispose() => lockFile.Dispose();

    private static void Create(string path)
    {
        var folder = Directory.CreateDirectory(path);

        // A folder with other things in it may be shared on purpose; the key's own mode protects it there.
        if (OperatingSystem.IsWindows() || folder.EnumerateFileSystemInfos().Any()) return;
        try
        {
            folder.UnixFileMode = OwnerOnly | UnixFileMode.UserExecute;
        }
        catch (UnauthorizedAccessException)
        {
            // A mounted volume may be writable without being ours.
        }
    }

    private static void WriteNewKey(string file)
    {
        var draft = file + ".new";
        File.Delete(draft);
        using (var key = NodeKey.Generate())
        using (var stream = OpenPrivate(draft, FileMode.CreateNew))
        {
            stream.Write(Encoding.ASCII.GetBytes(key.ToPem()));
            stream.Flush(flushToDisk: true);
        }

        File.Move(draft, file);
    }

    private static FileStream OpenPrivate(string file, FileMode mode)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.ReadWrite, Share = FileShare.None };
        if (!OperatingSystem.IsWindows()) options.UnixCreateMode = OwnerOnly;
        return new FileStream(file, options);
    }

    /// <summary>ERROR_SHARING_VIOLATION on Windows; elsewhere .NET passes on EWOULDBLOCK, whose number varies.</summary>
    private static bool IsLockedByAnother(IOException ex) =>
        ex.HResult == (OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35);

    private static bool IsFileError(Exception ex) => ex is IOException or UnauthorizedAccessException;

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot update {File}: {Reason}")]
    private static partial void LogCannotMark(ILogger logger, string file, string reason);
}
