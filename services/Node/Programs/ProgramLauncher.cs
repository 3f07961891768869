using Muster.Contracts.Nodes;
using Muster.Contracts.Programs;
using Muster.Node.Sandbox;

namespace Muster.Node.Programs;

/// <summary>A program with a job's config: all that a chunk needs besides its numbers.</summary>
/// <param name="Open">Gives the command and its folder, and what holds that folder in place.</param>
internal sealed record ProgramCall(ProgramMode Mode, byte[] Config, Func<(SandboxRequest Request, IDisposable? Files)> Open);

/// <summary>Runs chunks of programs, uploaded and installed alike.</summary>
internal sealed class ProgramLauncher(ProcessSandbox sandbox, NodeConfig config, NodeOptions options) : IDisposable
{
    private readonly IdlePrograms idle = new(options.Slots, options.Timings.IdleProgram, options.Time);

    public ChunkResult Run(ProgramCall call, ChunkAssignment chunk, CancellationToken ct)
    {
        var staysAlive = call.Mode is ProgramMode.StayAlive;
        var program = (staysAlive ? idle.Take(chunk.JobId) : null) ?? Start(call, chunk);
        var keep = false;
        try
        {
            var result = program.Compute(chunk, config.Timeout, options.Time, ct);
            keep = staysAlive && !ct.IsCancellationRequested;
            return result;
        }
        finally
        {
            if (keep) idle.Keep(chunk.JobId, program);
            else program.Dispose();
        }
    }

    public void Dispose() => idle.Dispose();

    private RunningProgram Start(ProgramCall call, ChunkAssignment chunk)
    {
        var variables = new Dictionary<string, string> { ["MUSTER_JOB_SEED"] = $"{chunk.Seed}" };
        if (call.Mode is ProgramMode.PerChunk)
        {
            variables["MUSTER_SEED"] = $"{ChunkSeed.Of(chunk.Seed, chunk.ChunkIndex)}";
            variables["MUSTER_OFFSET"] = $"{chunk.SeedOffset}";
            variables["MUSTER_COUNT"] = $"{chunk.Iterations}";
        }

        var (request, files) = call.Open();
        try
        {
            var process = sandbox.Start(request with
            {
                Variables = variables,
                Files = new Dictionary<string, byte[]> { ["MUSTER_CONFIG"] = call.Config },
                Readable = [.. request.Readable, .. config.Readable],
                MemoryBytes = config.MemoryBytes,
            });
            return new(process, call.Mode, files);
        }
        catch
        {
            files?.Dispose();
            throw;
        }
    }
}
