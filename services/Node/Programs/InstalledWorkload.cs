using Muster.Contracts.Nodes;
using Muster.Node.Sandbox;
using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>A program that the node's owner has listed. A job chooses only its config.</summary>
internal sealed class InstalledWorkload(InstalledProgram program, ProgramLauncher launcher) : IWorkload
{
    public string Name => program.Name;

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config)
    {
        var request = new SandboxRequest(program.Command)
        {
            Workspace = program.Folder is null ? new Workspace.Scratch() : new Workspace.ReadOnly(program.Folder),
            Readable = [.. program.Command.Where(word => Path.IsPathRooted(word) && File.Exists(word))],
        };
        return new Runner(new(program.Mode, config.ToArray(), () => (request, null)), launcher);
    }

    private sealed class Runner(ProgramCall call, ProgramLauncher launcher) : IChunkRunner
    {
        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct) => launcher.Run(call, chunk, ct);
    }
}
