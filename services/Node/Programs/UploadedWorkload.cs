using System.Text;
using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.Contracts.Programs;
using Muster.Node.Bundles;
using Muster.Node.Sandbox;
using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>
/// The workload <c>program</c>: a command of the job's choosing, in a fresh copy of the folder that came with it.
/// </summary>
internal sealed class UploadedWorkload(ProgramLauncher launcher, BundleCache bundles) : IWorkload
{
    public string Name => ProgramConfig.Workload;

    public IChunkRunner Prepare(ReadOnlyMemory<byte> config)
    {
        try
        {
            using var document = JsonDocument.Parse(config);
            return new Runner(ProgramConfig.Read(document.RootElement), launcher, bundles);
        }
        catch (Exception ex) when (ex is JsonException or ProgramConfigException)
        {
            throw new WorkloadException(ex.Message, ex);
        }
    }

    private sealed class Runner(ProgramConfig program, ProgramLauncher launcher, BundleCache bundles) : IFetchingRunner
    {
        private readonly byte[] config = Encoding.UTF8.GetBytes(program.Config);

        public bool IsFetched => bundles.Has(program.Bundle);

        public Task<bool> FetchAsync(CancellationToken ct) => bundles.FetchAsync(program.Bundle, ct);

        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct) =>
            launcher.Run(new(program.Mode, config, Open), chunk, ct);

        private (SandboxRequest, IDisposable?) Open()
        {
            var bundle = bundles.Lease(program.Bundle) ?? throw new NotFetchedException();
            return (new(program.Command) { Workspace = new Workspace.Scratch(CopyOf: bundle.Folder) }, bundle);
        }
    }
}
