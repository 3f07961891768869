namespace Muster.Node.Workloads;

/// <summary>A workload cannot do what a job asks. The message is written for the job's owner, who sees it as it is.</summary>
public sealed class WorkloadException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    /// <summary>The same config may work later, so the failure is not remembered.</summary>
    public bool MayPass { get; init; }
}
