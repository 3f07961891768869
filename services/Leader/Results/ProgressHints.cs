using Muster.Centrifugo.Api;
using Muster.Contracts.Realtime;
using Muster.Coordination;
using Muster.Jobs;

namespace Muster.Leader.Results;

/// <summary>
/// Tells an organisation that its jobs' progress and its nodes' totals have moved. Seldom: each hint is many reads.
/// </summary>
internal sealed class ProgressHints(Outbox outbox, TimeProvider time)
{
    private static readonly TimeSpan Every = TimeSpan.FromSeconds(3);

    private readonly ExpiringMap<Guid, object> hinted = new(time);

    public void NoteSaved(Guid organisationId)
    {
        lock (hinted)
        {
            if (hinted.Find(organisationId) is not null) return;
            hinted.Set(organisationId, this, Every);
        }

        outbox.ToOrganisation(organisationId, OrganisationHint.Jobs);
        outbox.ToOrganisation(organisationId, OrganisationHint.Nodes);
    }
}
