using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;
using Muster.Jobs.Records;

namespace Muster.Jobs.Comparisons;

/// <summary>One value of a comparison's key, and the job that runs it.</summary>
public sealed record Variant(VariantRecord Record, JobRecord Job)
{
    public int Index => Record.Index;

    public VariantStatus Status => (Record.Status, Job.Status) switch
    {
        (VariantStatus.Running, JobStatus.Failed) => VariantStatus.Failed,
        (VariantStatus.Running, JobStatus.Cancelled) => VariantStatus.Cancelled,
        _ => Record.Status,
    };
}
