using System.Text.Json;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Nodes;

namespace Muster.Node.Chunks;

/// <summary>A report that is known to fit a frame. One that could not be sent would hold up every report behind it.</summary>
/// <param name="Bytes">Its size as JSON, with the comma that follows it.</param>
internal sealed record SizedReport(ChunkReport Report, int Bytes)
{
    /// <summary>What a frame has room for, beside the rest of the call.</summary>
    public const int MaxBytesPerCall = CentrifugoConnection.MaxFrameBytes - 1024;

    public static SizedReport Result(string chunkId, ChunkResult result, TimeSpan elapsed)
    {
        foreach (var (name, m) in result.Metrics)
        {
            if (double.IsFinite(m.Mean) && double.IsFinite(m.Std) && double.IsFinite(m.Min) && double.IsFinite(m.Max)) continue;
            return Error(chunkId, $"Metric '{name}' is not a finite number.");
        }

        var report = Of(new ChunkReport(chunkId, result, ElapsedMs: Math.Round(elapsed.TotalMilliseconds, 3)));
        return report.Bytes <= MaxBytesPerCall
            ? report
            : Error(chunkId, $"The result takes {report.Bytes} bytes; the limit is {MaxBytesPerCall}.");
    }

    public static SizedReport Error(string chunkId, string message)
    {
        if (string.IsNullOrWhiteSpace(message)) message = "The workload failed without saying why.";
        return Of(new ChunkReport(chunkId, Error: message[..Math.Min(message.Length, Limits.MaxChunkErrorLength)]));
    }

    public static SizedReport Returned(string chunkId) => Of(new ChunkReport(chunkId, Returned: true));

    private static SizedReport Of(ChunkReport report) =>
        new(report, JsonSerializer.SerializeToUtf8Bytes(report, WireJson.Options).Length + 1);
}
