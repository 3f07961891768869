using Muster.Hosting.Errors;
using Muster.Orchestrator.Invitations;
using Muster.Orchestrator.Logins;
using Muster.Orchestrator.Logins.Links;

namespace Muster.Orchestrator.Audit;

/// <summary>
/// Deletes old audit entries, login counts, links and invitations. Every replica does, since whoever deletes them is right.
/// </summary>
internal sealed class Pruner(
    AuditLog audit, LoginThrottle throttle, InvitationStore invitations, LinkStore links, Outages outages, TimeProvider time)
    : BackgroundService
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
                await links.PruneAsync(stoppingToken);
                await invitations.PruneAsync(stoppingToken);
            }
            catch (Exception ex) when (outages.Explains(ex))
            {
                // The next pass takes these rows too.
            }
        }
    }
}
