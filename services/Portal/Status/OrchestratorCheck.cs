using Microsoft.Extensions.Diagnostics.HealthChecks;
using Muster.Identity;

namespace Muster.Portal.Status;

/// <summary>
/// The Orchestrator has no Redis to keep a pulse in, so it is called. Nodes work without it, so the Leader does not ask.
/// </summary>
internal sealed class OrchestratorCheck(IOrchestratorApi orchestrator) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
    {
        await orchestrator.PingAsync(cancellationToken);
        return HealthCheckResult.Healthy();
    }
}
