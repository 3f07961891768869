using Microsoft.Extensions.Options;
using Muster.Coordination.Leases;
using Muster.Hosting.Errors;

namespace Muster.Leader.Election;

/// <summary>Tries for the leader's lease, serves a term whenever it wins, and then tries again.</summary>
internal sealed partial class Candidate(
    LeaseStore leases,
    IServiceScopeFactory scopes,
    Outages outages,
    IOptions<LeaseOptions> options,
    TimeProvider time,
    ILogger<Candidate> logger)
    : BackgroundService
{
    public const string LeaseName = "leader";

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(options.Value.RenewEvery, time);
        var wasFailing = false;
        do
        {
            try
            {
                if (await leases.TryAcquireAsync(LeaseName, options.Value.Ttl, stoppingToken) is { } lease)
                {
                    await LeadAsync(lease, stoppingToken);
                }

                wasFailing = false;
            }
            catch (Exception ex) when (outages.PartBehind(ex) is { } part)
            {
                if (!wasFailing) LogCannotLead(part, ex.Message);
                wasFailing = true;
            }
        }
        while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private async Task LeadAsync(Lease lease, CancellationToken stopping)
    {
        LogTermBegan(lease.Fence);
        await using (var scope = scopes.CreateAsyncScope())
        {
            await scope.ServiceProvider.GetRequiredService<Term>().ServeAsync(lease, stopping);
        }

        LogTermEnded(lease.Fence);
        await leases.ReleaseAsync(lease);
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Leading, in term {Fence}")]
    private partial void LogTermBegan(long fence);

    [LoggerMessage(Level = LogLevel.Information, Message = "Term {Fence} is over")]
    private partial void LogTermEnded(long fence);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot lead while {Part} is unavailable: {Cause}")]
    private partial void LogCannotLead(string part, string cause);
}
