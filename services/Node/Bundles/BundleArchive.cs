using System.Formats.Tar;
using Muster.Contracts;
using Muster.Node.Sandbox;
using Muster.Node.Workloads;

namespace Muster.Node.Bundles;

/// <summary>
/// Unpacks a bundle. It makes nothing but files and folders, so with no link to follow, a name without <c>..</c> cannot lead out.
/// </summary>
internal static class BundleArchive
{
    /// <summary>About what a file takes on disk beyond its content.</summary>
    private const int BytesPerEntry = 4096;

    /// <param name="folder">Must not exist yet.</param>
    /// <returns>About how much of the disk it takes.</returns>
    /// <exception cref="WorkloadException">The archive is damaged, too large, or holds what a bundle may not.</exception>
    public static long Unpack(Stream archive, string folder, int maxEntries, long maxBytes, CancellationToken ct)
    {
        var (bytes, made) = (0L, new Dictionary<string, bool>());
        Folders.CreateReadable(folder);
        using var reader = new TarReader(archive, leaveOpen: true);
        while (Next(reader) is { } entry)
        {
            ct.ThrowIfCancellationRequested();
            if (entry.EntryType is TarEntryType.GlobalExtendedAttributes) continue;
            var isFile = entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile;
            if (!isFile && entry.EntryType is not TarEntryType.Directory) throw Refuse(entry, "is neither a file nor a folder");
            if ((bytes += entry.Length) > maxBytes) throw Refuse(entry, $"takes it over {maxBytes:N0} bytes");

            var parts = Split(entry);
            for (var depth = 1; depth <= parts.Length; depth++)
            {
                var (path, asFile) = (Path.Combine([folder, .. parts[..depth]]), isFile && depth == parts.Length);
                if (!made.TryAdd(path, asFile))
                {
                    if (asFile || made[path]) throw Refuse(entry, "clashes with an earlier entry");
                }
                else if (made.Count > maxEntries)
                {
                    throw Refuse(entry, $"takes it over {maxEntries:N0} files and folders");
                }
                else if (asFile)
                {
                    Write(entry, path);
                }
                else
                {
                    Folders.CreateReadable(path);
                }
            }
        }

        return bytes + ((long)made.Count * BytesPerEntry);
    }

    private static TarEntry? Next(TarReader reader)
    {
        try
        {
            return reader.GetNextEntry();
        }
        catch (Exception ex) when (ex is InvalidDataException or EndOfStreamException or FormatException or OverflowException
            or NotSupportedException or InvalidOperationException or ArgumentException)
        {
            throw new WorkloadException($"The bundle is not an uncompressed tar archive: {ex.Message}", ex);
        }
    }

    private static string[] Split(TarEntry entry)
    {
        string[] parts = [.. entry.Name.Split('/').Where(part => part is not ("" or "."))];
        if (entry.Name.StartsWith('/') || parts.Contains("..") || entry.Name.Contains('\0'))
        {
            throw Refuse(entry, "lies outside its folder");
        }

        if (parts.Length > Limits.MaxBundleDepth) throw Refuse(entry, $"is more than {Limits.MaxBundleDepth} folders deep");
        return parts;
    }

    private static void Write(TarEntry entry, string path)
    {
        using (var file = new FileStream(path, FileMode.CreateNew))
        {
            entry.DataStream?.CopyTo(file);
            if (file.Length != entry.Length) throw Refuse(entry, "is cut short");
        }

        Folders.MakeReadable(path, entry.Mode.HasFlag(UnixFileMode.UserExecute));
    }

    private static WorkloadException Refuse(TarEntry entry, string complaint) =>
        new($"The bundle cannot be unpacked: '{entry.Name[..Math.Min(entry.Name.Length, 200)]}' {complaint}.");
}
