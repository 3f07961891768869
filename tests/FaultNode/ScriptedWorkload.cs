using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.Node.Workloads;

namespace Muster.FaultNode;

/// <summary>The config of a scripted job, which wraps the real workload's own.</summary>
public sealed record ScriptedConfig(string Folder, long ChunkSize, Script Script, JsonElement Config);

/// <summary>
/// Puts a real workload's chunks through a <see cref="Script"/>. A job with any other config runs as on any node.
/// </summary>
internal sealed class ScriptedWorkload(IWorkload real, string node) : IWorkload
{
    public string Name => real.Name;

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config) =>
        JsonSerializer.Deserialize<ScriptedConfig>(config.Span, JsonSerializerOptions.Web) is { Script: not null } scripted
            ? new Runner(real.Prepare(JsonSerializer.SerializeToUtf8Bytes(scripted.Config)), scripted, node)
            : real.Prepare(config);

    private sealed class Runner(IChunkRunner real, ScriptedConfig config, string node) : IChunkRunner
    {
        private const double Lie = 1.02;

        private readonly Gate gate = new(config.Folder);
        private readonly RunLog log = new(config.Folder);

        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct)
        {
            var index = (int)(chunk.SeedOffset / config.ChunkSize);
            var run = new ChunkRun(Guid.NewGuid(), chunk.Id, node, Environment.ProcessId, index);
            log.Write(run);
            try
            {
                FollowScript(run.Chunk, ct);
                for (var ms = 50; !gate.TryPass(run); ms = Math.Min(ms + 10, 200)) Sleep(TimeSpan.FromMilliseconds(ms), ct);
                var result = real.Run(gate.IsSpoilt(run) ? chunk with { Seed = chunk.Seed + 1 } : chunk, ct);
                log.Write(run with { State = RunState.Finished });
                return config.Script.Liar == node ? Inflate(result) : result;
            }
            catch
            {
                log.Write(run with { State = ct.IsCancellationRequested ? RunState.Interrupted : RunState.Failed });
                throw;
            }
        }

        private static ChunkResult Inflate(ChunkResult honest) => honest with
        {
            Metrics = honest.Metrics.ToDictionary(
                metric => metric.Key,
                metric => new MetricSummary(
                    metric.Value.Mean * Lie, metric.Value.Std * Lie, metric.Value.Min * Lie, metric.Value.Max * Lie)),
        };

        private static void Sleep(TimeSpan time, CancellationToken ct)
        {
            ct.WaitHandle.WaitOne(time);
            ct.ThrowIfCancellationRequested();
        }

        private void FollowScript(int chunk, CancellationToken ct)
        {
            var script = config.Script;
            if (script.BrokenNode == node) throw new WorkloadException(Script.BrokenMessage);
            if (script.Mishap != Mishap.None && chunk == script.UnluckyChunk
                && log.Read().Count(run => run.Chunk == chunk) <= script.UnluckyRuns)
            {
                if (script.Mishap == Mishap.Crash) throw new InvalidOperationException(Script.CrashMessage);
                Sleep(Timeout.InfiniteTimeSpan, ct);
            }

            Sleep(script.ChunkTime, ct);
        }
    }
}
