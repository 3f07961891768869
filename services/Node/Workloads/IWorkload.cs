namespace Muster.Node.Workloads;

/// <summary>A kind of computation that a node can offer.</summary>
public interface IWorkload
{
    /// <summary>What a job names in its <c>workload</c> field.</summary>
    string Name { get; }

    /// <summary>Reads a job's config once, for all of its chunks.</summary>
    /// <exception cref="WorkloadException">The config is not valid.</exception>
    IChunkRunner Prepare(ReadOnlyMemory<byte> config);
}
