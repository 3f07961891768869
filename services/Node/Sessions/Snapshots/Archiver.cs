using System.IO.Compression;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Node.Sessions.Processes;

namespace Muster.Node.Sessions.Snapshots;

/// <summary>
/// Packs and unpacks a session's folder. The system's tar does it, inside the sandbox and with the session's own rights, so no
/// link in a workspace and no name in an archive can lead to anything that the agent could not reach itself.
/// </summary>
/// <param name="scratch">A private folder on disk.</param>
internal sealed class Archiver(Launcher launcher, SnapshotTransfer transfer, string scratch)
{
    /// <summary>Waits until a quarter of a second passes with no file changed, or gives up after ten seconds.</summary>
    private const string Quiesce = """
        limit=$(($(date +%s) + 10))
        while [ "$(date +%s)" -lt "$limit" ]; do
          : >"$TMPDIR/mark"
          sleep 0.25
          [ -n "$(find . -cnewer "$TMPDIR/mark" 2>/dev/null | head -n 1)" ] || break
        done

        """;

    /// <summary>For GNU tar, 1 means only that a file changed as it was read, which a running agent is free to do.</summary>
    private const string Pack = """
        tar -C .. --format=pax -cf - work home
        status=$?
        [ "$status" = 0 ] || { [ "$status" = 1 ] && tar --version | grep -q GNU; }
        """;

    private const string Unpack = "tar -C .. -xpf - work home";

    /// <returns>The receipt as JSON, or null if the folder has not been set up.</returns>
    public async Task<string?> TakeAsync(HostCall.Snapshot call, SessionFolder folder, CancellationToken stop)
    {
        if (folder.PreparedAt is not { } preparedAt) return null;

        var (stored, owesInstructions) = ((Bytes: 0L, Sha256: ""), folder.OwesInstructions);
        var tar = launcher.Start(
            CommandFor(folder, call.Quiesce ? Quiesce + Pack : Pack),
            async (output, _) => stored = await transfer.UploadAsync(call.SnapshotId, output, call.MaxBytes, stop));
        await using (tar)
        {
            await tar.Reading.WaitAsync(stop);
            await tar.Exited.WaitAsync(stop);
        }

        if (!tar.Succeeded) throw new RuntimeFailure(Excerpt.WithLastWords("The files could not all be read", tar.Errors));
        if (folder.PreparedAt != preparedAt) throw new RuntimeFailure("The folder was replaced while it was read.");

        return JsonSerializer.Serialize(
            new SnapshotReceipt(call.SnapshotId, stored.Bytes, stored.Sha256, owesInstructions), WireJson.Options);
    }

    /// <summary>Replaces the folder, but only once the whole snapshot is here and has the right hash.</summary>
    /// <returns>Where the old folder was set aside, if it was.</returns>
    public async Task<string?> RestoreAsync(RestoreOrder order, SessionFolder folder, CancellationToken stop)
    {
        await using var download = OpenNameless();
        if (order.Snapshot is not null) await transfer.DownloadAsync(order.Snapshot, download, stop);

        var aside = order.KeepOld ? folder.SetAside() : null;
        folder.CreateEmpty(launcher.Sandbox);
        if (order.Snapshot is null) return aside;

        download.Position = 0;
        var tar = launcher.Start(
            CommandFor(folder, Unpack), (output, _) => output.CopyToAsync(Stream.Null, CancellationToken.None));
        await using (tar)
        {
            await FeedAsync(tar.Input, download, stop);
            await tar.Exited.WaitAsync(stop);
        }

        if (!tar.Succeeded) throw new RuntimeFailure(Excerpt.WithLastWords("The snapshot could not be unpacked", tar.Errors));

        (folder.OwesInstructions, folder.IsPrepared) = (order.Snapshot.OwesInstructions, true);
        return aside;
    }

    private static ShellCommand CommandFor(SessionFolder folder, string line) =>
        new(line, new Dictionary<string, string>()) { Folder = folder, OwnPrograms = false };

    private static async Task FeedAsync(Stream input, Stream download, CancellationToken stop)
    {
        try
        {
            await using (input)
            {
                await using var gzip = new GZipStream(download, CompressionMode.Decompress, leaveOpen: true);
                await gzip.CopyToAsync(input, stop);
            }
        }
        catch (Exception ex) when (ex is IOException or InvalidDataException)
        {
            // It has stopped reading, or has been given half an archive. Either way its exit code says whether all is well.
        }
    }

    // Deleted at once, so that it takes no space after a crash.
    private FileStream OpenNameless()
    {
        var path = Path.Combine(scratch, $"{Guid.NewGuid():N}.download");
        var file = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
        return file;
    }
}
