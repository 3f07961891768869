using Muster.Bundles;
using Muster.Contracts.Jobs;
using Muster.Contracts.Programs;
using Muster.Hosting.Errors;
using Muster.Identity;

namespace Muster.Portal.Bundles;

/// <summary>What a job must satisfy if it runs an uploaded program.</summary>
internal static class ProgramRules
{
    public static async Task<FieldError?> CheckAsync(SubmitJobRequest job, Caller caller, BundleStore store, CancellationToken ct)
    {
        if (job.Workload != ProgramConfig.Workload) return null;
        try
        {
            var hash = ProgramConfig.Read(job.Config).Bundle;
            return await store.UseAsync(caller.OrganisationId, hash, ct) is null
                ? new("config.bundle", $"must name an uploaded bundle; send it first with PUT /api/bundles/{hash}")
                : null;
        }
        catch (ProgramConfigException ex)
        {
            return new(ex.Field, ex.Complaint);
        }
    }
}
