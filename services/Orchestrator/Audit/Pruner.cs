using Muster.Hosting.Errors;
using Muster.Orchestrator.Invitations;
using Muster.Orchestrator.Logins;

namespace Muster.Orchestrator.Audit;

/// <summary>
/// Deletes old audit entries, login counts and invitations. Every replica does, since the deletes are right whoever makes them.
/// </summary>
internal sealed class Pruner(
    AuditLog audit, LoginThrottle throttle, InvitationStore invitations, Outages outages, TimeProvider time) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMinutes(10), time);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            try
            {
                await audit.PruneAsync(stoppingToken);
                await throttle.PruneAsync(stoppingToken);
                await invitations.PruneAsync(stoppingToken);
            }
            catch (Exception ex) when (outages.Explains(ex))
            {
                // The next pass takes these rows too.
            }
        }
    }
}
