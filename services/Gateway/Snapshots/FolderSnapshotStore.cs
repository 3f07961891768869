namespace Muster.Gateway.Snapshots;

internal sealed class FolderSnapshotStore(string root) : ISnapshotStore
{
    public async Task PutAsync(Guid snapshotId, int part, byte[] bytes, CancellationToken ct)
    {
        try
        {
            CreatePrivate(root);
            CreatePrivate(FolderOf(snapshotId));
            var unfinished = Path.Combine(FolderOf(snapshotId), $"{Guid.NewGuid():N}.tmp");
            await using (
                var file = new FileStream(unfinished, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0))
            {
                await file.WriteAsync(bytes, ct);
                file.Flush(flushToDisk: true);
            }

            File.Move(unfinished, PathOf(snapshotId, part), overwrite: true);
        }
        catch (Exception ex) when (IsFault(ex))
        {
            throw new SnapshotStoreException(ex);
        }
    }

    public Task<Stream?> OpenAsync(Guid snapshotId, int part, CancellationToken ct)
    {
        try
        {
            return Task.FromResult<Stream?>(File.OpenRead(PathOf(snapshotId, part)));
        }
        catch (Exception ex) when (IsFault(ex))
        {
            return ex is FileNotFoundException or DirectoryNotFoundException
                ? Task.FromResult<Stream?>(null)
                : throw new SnapshotStoreException(ex);
        }
    }

    public Task DeleteAsync(Guid snapshotId, CancellationToken ct)
    {
        try
        {
            if (Directory.Exists(FolderOf(snapshotId))) Directory.Delete(FolderOf(snapshotId), recursive: true);
            return Task.CompletedTask;
        }
        catch (Exception ex) when (IsFault(ex))
        {
            throw new SnapshotStoreException(ex);
        }
    }

    private static bool IsFault(Exception exception) => exception is IOException or UnauthorizedAccessException;

    // A workspace can hold keys.
    private static void CreatePrivate(string path) => _ = OperatingSystem.IsWindows()
        ? Directory.CreateDirectory(path)
        : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);

    private string FolderOf(Guid snapshotId) => Path.Combine(root, $"{snapshotId}");

    private string PathOf(Guid snapshotId, int part) => Path.Combine(FolderOf(snapshotId), $"{part:D6}");
}
