using System.Security.Cryptography;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Writes a snapshot to a new file: the whole of it, or nothing.</summary>
internal static class SnapshotDownload
{
    /// <summary>A download may take any time, as long as it moves.</summary>
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(60);

    public static async Task SaveAsync(MusterClient client, SnapshotView snapshot, string path, CancellationToken ct)
    {
        await using var file = Create(path);
        using var stalled = new CancellationTokenSource(Stall, client.Time);
        try
        {
            (await client.SendAsync(DownloadAsync, Stall, stalled.Token, ct)).EnsureSuccess();
            file.Position = 0;
            if (Convert.ToHexStringLower(await SHA256.HashDataAsync(file, ct)) != snapshot.Sha256)
            {
                throw new CommandException($"Snapshot {snapshot.Id} is damaged. Try an earlier one, with --snapshot.");
            }
        }
        catch
        {
            File.Delete(path);
            throw;
        }

        async Task<HttpResponseMessage> DownloadAsync(IMusterApi api, CancellationToken ct)
        {
            var response = await api.DownloadSnapshotAsync(snapshot.SessionId, snapshot.Id, ct);
            if (!response.IsSuccessStatusCode) return response;

            using var download = response;
            var (body, buffer) = (await download.Content.ReadAsStreamAsync(ct), new byte[64 * 1024]);
            while (await ReadAsync(body, buffer, ct) is > 0 and var count)
            {
                Write(file, buffer.AsSpan(0, count));
                stalled.CancelAfter(Stall);
            }

            return new(download.StatusCode);
        }

        // The answer has begun, so cutting it off is all that the server can do about a later part that it lacks.
        async Task<int> ReadAsync(Stream body, byte[] buffer, CancellationToken ct)
        {
            try
            {
                return await body.ReadAsync(buffer, ct);
            }
            catch (IOException ex) when (!ct.IsCancellationRequested)
            {
                throw new CommandException(
                    $"The download broke off. If it does so again, a part of snapshot {snapshot.Id} may be missing from the "
                    + "store: try an earlier one, with --snapshot.",
                    ex);
            }
        }
    }

    private static FileStream Create(string path)
    {
        if (Path.Exists(path)) throw new CommandException($"{path} exists already. Remove it, or name another file.");

        // Private, since an agent's home folder may hold its secrets.
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0 };
        if (!OperatingSystem.IsWindows()) options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        try
        {
            return new(path, options);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw CannotWrite(path, ex);
        }
    }

    // The client would take a full disk for a fault of the network.
    private static void Write(FileStream file, ReadOnlySpan<byte> bytes)
    {
        try
        {
            file.Write(bytes);
        }
        catch (IOException ex)
        {
            throw CannotWrite(file.Name, ex);
        }
    }

    private static CommandException CannotWrite(string path, Exception cause) =>
        new($"Cannot write '{path}': {cause.Message}", cause);
}
