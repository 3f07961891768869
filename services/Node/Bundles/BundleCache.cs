using Muster.Contracts;
using Muster.Contracts.Programs;
using Muster.Node.Sandbox;
using Muster.Node.Workloads;

namespace Muster.Node.Bundles;

/// <summary>An unpacked bundle, which stays in the cache until this is disposed.</summary>
internal sealed class BundleLease(string folder, Action release) : IDisposable
{
    public string Folder => folder;

    public void Dispose() => release();
}

/// <summary>
/// Bundles on disk, each as its archive and unpacked. Only archives outlast a restart, since only they can be checked against
/// their hash again. Over the size limit the least recently used go, but never one that is in use.
/// </summary>
internal sealed class BundleCache
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, Entry> entries = [];
    private readonly string archives;
    private readonly string unpacked;
    private readonly long maxBytes;
    private readonly BundleDownload download;
    private long uses;

    public BundleCache(string folder, long maxBytes, BundleDownload download)
    {
        (this.maxBytes, this.download) = (maxBytes, download);
        Folders.Remove(Path.Combine(folder, "unpacked"));
        unpacked = Folders.CreatePrivate(Path.Combine(folder, "unpacked"));
        archives = Folders.CreatePrivate(Path.Combine(folder, "archives"));
        foreach (var file in new DirectoryInfo(archives).GetFiles().OrderBy(file => file.LastWriteTimeUtc))
        {
            if (BundleView.IsHash(file.Name)) entries[file.Name] = new() { Bytes = file.Length, LastUse = ++uses };
        }

        Trim(spare: null);
    }

    public bool Has(string hash)
    {
        lock (gate) return entries.GetValueOrDefault(hash)?.Folder is not null;
    }

    /// <returns>Null if the bundle has not been fetched, or has since made way for others.</returns>
    public BundleLease? Lease(string hash)
    {
        lock (gate)
        {
            if (entries.GetValueOrDefault(hash) is not { Folder: { } folder } entry) return null;
            entry.Users++;
            return new(folder, () => Release(entry));
        }
    }

    /// <summary>Callers who want the same bundle share one download.</summary>
    /// <inheritdoc cref="BundleDownload.CompleteAsync"/>
    public Task<bool> FetchAsync(string hash, CancellationToken ct)
    {
        lock (gate)
        {
            if (!entries.TryGetValue(hash, out var entry)) entries[hash] = entry = new();
            entry.LastUse = ++uses;
            if (entry.Folder is not null) return Task.FromResult(true);
            if (entry.Fetch is { IsCompleted: false } running) return running;

            entry.Users++;
            return entry.Fetch = Task.Run(() => FillAsync(hash, entry, ct), CancellationToken.None);
        }
    }

    private async Task<bool> FillAsync(string hash, Entry entry, CancellationToken ct)
    {
        var archive = new FileInfo(Path.Combine(archives, hash));
        var folder = Path.Combine(unpacked, Guid.NewGuid().ToString("N"));
        long? unpackedBytes = null;
        try
        {
            await using var file = archive.Open(FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite);
            if (!await download.CompleteAsync(hash, file, ct)) return false;
            file.Position = 0;
            unpackedBytes = BundleArchive.Unpack(file, folder, Limits.MaxBundleEntries, Limits.MaxBundleBytes, ct);
            return true;
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new WorkloadException($"The node cannot store the bundle: {ex.Message}", ex) { MayPass = true };
        }
        finally
        {
            if (unpackedBytes is null) Folders.Remove(folder);
            archive.Refresh();
            var bytes = (archive.Exists ? archive.Length : 0) + (unpackedBytes ?? 0);
            lock (gate) (entry.Bytes, entry.Folder) = (bytes, unpackedBytes is null ? null : folder);
            Release(entry);
        }
    }

    private void Release(Entry entry)
    {
        lock (gate) (entry.Users, entry.LastUse) = (entry.Users - 1, ++uses);
        Trim(spare: entry);
    }

    /// <param name="spare">The next chunk probably wants it, so it stays even if it alone is over the limit.</param>
    private void Trim(Entry? spare)
    {
        var folders = new List<string>();
        lock (gate)
        {
            var excess = entries.Values.Sum(entry => entry.Bytes) - maxBytes;
            if (excess <= 0) return;
            var idle = entries.Where(pair => pair.Value.Users == 0 && pair.Value != spare).OrderBy(pair => pair.Value.LastUse);
            foreach (var (hash, entry) in idle.ToList().TakeWhile(_ => excess > 0))
            {
                excess -= entry.Bytes;
                entries.Remove(hash);
                File.Delete(Path.Combine(archives, hash));
                if (entry.Folder is not null) folders.Add(entry.Folder);
            }
        }

        // Slow for many files, so outside the lock. No later fetch uses the same name.
        folders.ForEach(Folders.Remove);
    }

    private sealed class Entry
    {
        public long Bytes { get; set; }

        public long LastUse { get; set; }

        public int Users { get; set; }

        public string? Folder { get; set; }

        public Task<bool>? Fetch { get; set; }
    }
}
