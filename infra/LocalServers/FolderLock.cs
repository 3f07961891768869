namespace Muster.LocalServers;

/// <summary>One owner for a folder. The kernel holds the lock, so it ends with its process and is never stale.</summary>
public sealed class FolderLock : IDisposable
{
    // On Unix, an IOException's HResult is the errno, here EWOULDBLOCK.
    private static readonly int HeldElsewhere = OperatingSystem.IsLinux() ? 11 : 35;

    private readonly FileStream file;

    private FolderLock(FileStream file) => this.file = file;

    /// <summary>Makes the folder if it is missing, and locks it. Returns null if it has an owner already.</summary>
    public static FolderLock? TryAcquire(string folder)
    {
        PrivateFiles.CreateFolder(folder);
        try
        {
            return new FolderLock(PrivateFiles.OpenExclusively(Path.Combine(folder, "lock"), FileMode.OpenOrCreate));
        }
        catch (IOException ex) when (ex.HResult == HeldElsewhere)
        {
            return null;
        }
    }

    public void Dispose() => file.Dispose();
}
