using System.Formats.Tar;
using System.Security.Cryptography;
using Muster.Contracts;

namespace Muster.Cli.Bundles;

/// <summary>A folder's archive, in a temporary file. Its bytes depend only on names, contents and executable bits.</summary>
internal sealed class PackedBundle(FileStream archive, string hash) : IAsyncDisposable
{
    private const UnixFileMode Plain = (UnixFileMode)0b110_100_100;
    private const UnixFileMode Executable = (UnixFileMode)0b111_101_101;

    public Stream Archive => archive;

    public string Hash => hash;

    public static async Task<PackedBundle> PackAsync(FolderListing listing, CancellationToken ct)
    {
        var archive = new FileStream(
            Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 64 * 1024, FileOptions.DeleteOnClose);
        try
        {
            // Not compressed, or the hash would change with zlib's version. Not PAX, whose headers name the writing process.
            await using (var writer = new TarWriter(archive, TarEntryFormat.Gnu, leaveOpen: true))
            {
                // Also gives an empty folder an archive that is not empty.
                await WriteAsync(writer, new(".", File: null), ct);
                foreach (var entry in listing.Entries) await WriteAsync(writer, entry, ct);
            }

            if (archive.Length > Limits.MaxBundleBytes) throw listing.TooLarge();
            archive.Position = 0;
            return new(archive, Convert.ToHexStringLower(await SHA256.HashDataAsync(archive, ct)));
        }
        catch
        {
            await archive.DisposeAsync();
            throw;
        }
    }

    public ValueTask DisposeAsync() => archive.DisposeAsync();

    private static async Task WriteAsync(TarWriter writer, BundleEntry entry, CancellationToken ct)
    {
        await using var content = entry.File?.Open(FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        var header = new GnuTarEntry(content is null ? TarEntryType.Directory : TarEntryType.RegularFile, entry.Name)
        {
            Mode = entry.File is null || IsExecutable(entry.File) ? Executable : Plain,
            ModificationTime = DateTimeOffset.UnixEpoch,
        };
        if (content is not null) header.DataStream = content;
        await writer.WriteEntryAsync(header, ct);
    }

    /// <summary>Windows has no such bit, so there any file may be a program.</summary>
    private static bool IsExecutable(FileInfo file) =>
        OperatingSystem.IsWindows() || file.UnixFileMode.HasFlag(UnixFileMode.UserExecute);
}
