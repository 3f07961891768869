using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using Muster.Contracts;
using Muster.Node.Connection;
using Muster.Node.Workloads;

namespace Muster.Node.Bundles;

/// <summary>Appends the rest of a bundle to a stream, from the stream's length.</summary>
/// <exception cref="ServerHttpException">The download was refused or cut off. What came of it has been written.</exception>
internal delegate Task ContinueDownload(string hash, Stream destination, CancellationToken ct);

/// <summary>Brings a file to match its hash. A download may take any time, and goes on from where a broken one stopped.</summary>
internal sealed partial class BundleDownload(ContinueDownload download, NodeOptions options, ILogger logger)
{
    /// <summary>Tries in a row that bring no bytes.</summary>
    public const int MaxTries = 6;

    /// <returns>False if the server is out of reach, which is no fault of the job's.</returns>
    /// <exception cref="WorkloadException">The server has no such bundle, or sends other bytes.</exception>
    public async Task<bool> CompleteAsync(string hash, FileStream file, CancellationToken ct)
    {
        if (await MatchesAsync(file, hash, ct)) return true;

        // The first mismatch may be the fault of what was on the disk already.
        for (var round = 0; round < 2; round++)
        {
            if (!await DownloadRestAsync(hash, file, ct)) return false;
            if (await MatchesAsync(file, hash, ct)) return true;
            file.SetLength(0);
        }

        throw new WorkloadException($"The download of bundle {hash} does not match its hash.") { MayPass = true };
    }

    private async Task<bool> DownloadRestAsync(string hash, FileStream file, CancellationToken ct)
    {
        for (var tries = 1; ; tries++)
        {
            var before = file.Seek(0, SeekOrigin.End);
            try
            {
                await download(hash, file, ct);
                return true;
            }
            catch (ServerHttpException ex) when (ex.Code is ProblemCodes.NotFound)
            {
                throw new WorkloadException($"The server does not have bundle {hash}.", ex) { MayPass = true };
            }
            catch (ServerHttpException ex) when (ex.Code is ProblemCodes.InvalidRequest)
            {
                // The file is longer than the bundle, as its hash will show.
                return true;
            }
            catch (ServerHttpException ex)
            {
                if (file.Length > before) tries = 1;
                if (tries == MaxTries)
                {
                    LogGaveUp(logger, hash, ex.Message);
                    return false;
                }

                await Task.Delay(RetryPolicy.Pause(options.Timings.RetryDelay(tries), ex), options.Time, ct);
            }
        }
    }

    private static async Task<bool> MatchesAsync(FileStream file, string hash, CancellationToken ct)
    {
        file.Position = 0;
        return Convert.ToHexStringLower(await SHA256.HashDataAsync(file, ct)) == hash;
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot download bundle {Hash}, so its chunks go back: {Reason}")]
    private static partial void LogGaveUp(ILogger logger, string hash, string reason);
}
