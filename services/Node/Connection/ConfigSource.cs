using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Centrifugo.Client;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;

namespace Muster.Node.Connection;

/// <summary>Fetches a job's config, and checks it against its hash.</summary>
internal sealed partial class ConfigSource(ServerRpc rpc, ServerHttp http, NodeOptions options, ILogger<ConfigSource> logger)
    : IDisposable
{
    public const int MaxTries = 6;

    // Centrifugo drops a client that has 1 MiB queued, which four of the largest answers would reach.
    private readonly SemaphoreSlim atOnce = new(2);

    /// <returns>Null if every try failed.</returns>
    public async Task<byte[]?> FetchAsync(string hash, CancellationToken ct)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await FetchOnceAsync(hash, ct);
            }
            catch (Exception ex) when (ex is CentrifugoException or ServerHttpException)
            {
                if (tries == MaxTries)
                {
                    LogGaveUp(hash, ex.Message);
                    return null;
                }

                await Task.Delay(RetryPolicy.Pause(options.Timings.RetryDelay(tries), ex), options.Time, ct);
            }
        }
    }

    public void Dispose() => atOnce.Dispose();

    private async Task<byte[]> FetchOnceAsync(string hash, CancellationToken ct)
    {
        await atOnce.WaitAsync(ct);
        try
        {
            if (await AskByRpcAsync(hash, ct) is { } config && Matches(config, hash)) return config;
            var download = await http.DownloadConfigAsync(hash, ct);
            return Matches(download, hash) ? download : throw new ServerHttpException("the download does not match its hash");
        }
        finally
        {
            atOnce.Release();
        }
    }

    private async Task<byte[]?> AskByRpcAsync(string hash, CancellationToken ct)
    {
        try
        {
            var answer = await rpc.CallAsync<GetConfigResponse>(NodeRpc.GetConfig, () => new GetConfigRequest(hash), ct);
            return JsonMarshal.GetRawUtf8Value(answer.Config).ToArray();
        }
        catch (Exception ex) when (ex is JsonException or CentrifugoErrorException { Code: RealtimeErrors.TooLarge })
        {
            return null;
        }
    }

    private static bool Matches(byte[] config, string hash) => Convert.ToHexStringLower(SHA256.HashData(config)) == hash;

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot fetch config {Hash}, so its chunks go back: {Reason}")]
    private partial void LogGaveUp(string hash, string reason);
}
