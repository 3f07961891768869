using System.IO.Compression;
using System.Security.Cryptography;
using Muster.Contracts.Hosts;
using Muster.Node.Connection;

namespace Muster.Node.Sessions.Snapshots;

/// <summary>Carries a snapshot's bytes to and from the server, holding one part in memory at a time.</summary>
internal sealed class SnapshotTransfer(ServerHttp http, NodeOptions options)
{
    /// <summary>Enough for a Gateway to restart.</summary>
    private static readonly TimeSpan OutagePatience = TimeSpan.FromMinutes(1);

    /// <returns>How many bytes were stored, and their hash.</returns>
    public async Task<(long Bytes, string Sha256)> UploadAsync(Guid id, Stream tar, long maxBytes, CancellationToken stop)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (buffer, unsent, read, sent) = (new byte[256 * 1024], new MemoryStream(), 0L, 0L);
        await using (var gzip = new GZipStream(unsent, CompressionLevel.Fastest, leaveOpen: true))
        {
            while (await tar.ReadAsync(buffer, stop) is > 0 and var count)
            {
                if ((read += count) > maxBytes)
                {
                    throw new RuntimeFailure(
                        $"The workspace and the agent's state have more than the limit of {maxBytes >> 20:N0} MB.");
                }

                await gzip.WriteAsync(buffer.AsMemory(0, count), stop);
                if (unsent.Length >= SnapshotParts.Bytes) await SendPartAsync();
            }
        }

        while (unsent.Length > 0) await SendPartAsync();
        return (sent, Convert.ToHexStringLower(hash.GetHashAndReset()));

        async Task SendPartAsync()
        {
            var all = unsent.GetBuffer().AsMemory(0, (int)unsent.Length);
            var part = all[..Math.Min(all.Length, SnapshotParts.Bytes)];
            hash.AppendData(part.Span);
            await PatientlyAsync(() => http.PutSnapshotPartAsync(id, (int)(sent / SnapshotParts.Bytes), part, stop), stop);
            sent += part.Length;

            all[part.Length..].CopyTo(all);
            unsent.SetLength(all.Length - part.Length);
        }
    }

    /// <exception cref="RuntimeFailure">It is not the snapshot that was taken.</exception>
    public async Task DownloadAsync(SnapshotReceipt snapshot, Stream destination, CancellationToken stop)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var part in Enumerable.Range(0, SnapshotParts.CountFor(snapshot.Bytes)))
        {
            var bytes = await PatientlyAsync(() => http.GetSnapshotPartAsync(snapshot.Id, part, stop), stop);
            hash.AppendData(bytes);
            await destination.WriteAsync(bytes, stop);
        }

        if (Convert.ToHexStringLower(hash.GetHashAndReset()) != snapshot.Sha256)
        {
            throw new FilesMissing($"Snapshot {snapshot.Id} is damaged: it does not have the hash that it was stored with.");
        }
    }

    private async Task<byte[]> PatientlyAsync(Func<Task<byte[]>> call, CancellationToken stop)
    {
        var began = options.Time.GetTimestamp();
        for (var failures = 1; ; failures++)
        {
            try
            {
                return await call();
            }
            catch (ServerHttpException ex)
            {
                if (ex.Status is >= 400 and < 500 || options.Time.GetElapsedTime(began) > OutagePatience)
                {
                    throw new FilesMissing($"The snapshot could not be transferred: {ex.Message}");
                }

                await Task.Delay(options.Timings.RetryDelay(failures), options.Time, stop);
            }
        }
    }
}
