using Microsoft.Extensions.Options;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Sessions;
using Muster.Sessions.Model;
using Muster.Sessions.Pools;
using Muster.Sessions.Storage;

namespace Muster.Leader.Pools;

internal sealed class WorldReader(
    Postgres postgres,
    TemplateStore templates,
    SessionStore sessions,
    HostStore hosts,
    WorkStore work,
    IOptions<SessionSettings> settings)
{
    private Dictionary<Guid, Session> known = [];

    /// <summary>One for each organisation that has a template.</summary>
    public async Task<List<World>> ReadAsync(CancellationToken ct)
    {
        var standings = await templates.InUseAsync(ct);
        if (standings.Count == 0) return [];

        // The time is read before the rest, so that a leader which stalls here takes nothing for overdue that is not.
        var now = await postgres.SingleAsync<DateTime>("SELECT now()", null, ct);
        var open = (await ReadSessionsAsync(ct)).ToLookup(session => session.TemplateId);
        var fleet = (await hosts.AllAsync(organisationId: null, ct)).ToLookup(host => host.OrganisationId);
        var ready = await work.ReadyAsync(ct);

        return
        [
            .. standings.GroupBy(standing => standing.Template.OrganisationId).Select(own => new World(
                now,
                [.. own.Select(standing => standing.Template)],
                [.. own.SelectMany(standing => open[standing.Template.Id])],
                [.. fleet[own.Key]])
            {
                GoneAfter = settings.Value.GoneAfter,
                Quota = settings.Value.MaxPerOrganisation,
                Work = ready[own.Key].ToDictionary(),
                Statuses = own.Where(standing => standing.Status is not null).ToDictionary(s => s.Template.Id, s => s.Status!),
            }),
        ];
    }

    /// <summary>Every change raises a session's revision, so only those with a new one are read in full.</summary>
    private async Task<List<Session>> ReadSessionsAsync(CancellationToken ct)
    {
        var open = await sessions.OpenRevisionsAsync(ct);
        Guid[] changed = [.. open.Where(row => known.GetValueOrDefault(row.Id)?.Revision != row.Revision).Select(row => row.Id)];
        foreach (var read in changed is [] ? [] : await sessions.FindAsync(changed, ct)) known[read.Session.Id] = read.Session;

        List<Session> all =
            [.. open.Select(row => known.GetValueOrDefault(row.Id)).OfType<Session>().Where(s => s.State != SessionState.Closed)];
        known = all.ToDictionary(session => session.Id);
        return all;
    }
}
