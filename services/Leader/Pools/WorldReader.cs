using Microsoft.Extensions.Options;
using Muster.Database;
using Muster.Sessions;
using Muster.Sessions.Pools;
using Muster.Sessions.Storage;

namespace Muster.Leader.Pools;

internal sealed class WorldReader(
    Postgres postgres, TemplateStore templates, SessionStore sessions, HostStore hosts, WorkStore work, IOptions<SessionSettings> settings)
{
    /// <summary>One for each organisation that has a template.</summary>
    public async Task<List<World>> ReadAsync(CancellationToken ct)
    {
        var standings = await templates.InUseAsync(ct);
        if (standings.Count == 0) return [];

        // The time is read before the rest, so that a leader which stalls here takes nothing for overdue that is not.
        var now = await postgres.SingleAsync<DateTime>("SELECT now()", null, ct);
        var open = (await sessions.OpenAsync(ct)).ToLookup(read => read.Session.TemplateId, read => read.Session);
        var fleet = (await hosts.AllAsync(organisationId: null, ct)).ToLookup(host => host.OrganisationId);
        var ready = await work.ReadyAsync(organisationId: null, ct);

        return
        [
            .. standings.GroupBy(standing => standing.Template.OrganisationId).Select(own => new World(
                now,
                [.. own.Select(standing => standing.Template)],
                [.. own.SelectMany(standing => open[standing.Template.Id])],
                [.. fleet[own.Key]])
            {
                GoneAfter = settings.Value.GoneAfter,
                Work = ready[own.Key].ToDictionary(),
                Statuses = own.Where(standing => standing.Status is not null).ToDictionary(s => s.Template.Id, s => s.Status!),
            }),
        ];
    }
}
