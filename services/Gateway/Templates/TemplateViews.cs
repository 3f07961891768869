using Muster.Contracts.Sessions;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates.Files;

namespace Muster.Gateway.Templates;

/// <summary>Shows templates, each pool with its size and the work that waits for it.</summary>
internal sealed class TemplateViews(TemplateStore templates, WorkStore work)
{
    public async Task<List<TemplateView>> ListAsync(Guid organisationId, CancellationToken ct)
    {
        var ready = await work.CountReadyAsync(organisationId, ct);
        return (await templates.ListAsync(organisationId, ct)).ConvertAll(standing => Show(standing, ready));
    }

    private static TemplateView Show(TemplateStanding standing, Dictionary<string, int> ready)
    {
        var (stored, template) = (standing.Template, standing.Template.Definition);
        var pool = template.Pool is not { } rules ? null : new PoolView(
            rules.Min,
            rules.Max,
            standing.Status?.Wanted,
            standing.Occupancy,
            standing.Active,
            ready.GetValueOrDefault(template.RoutingLabel),
            template.RoutingLabel,
            standing.Status?.Note);
        return new(
            template.Name,
            template.Provider,
            template.Description,
            stored.HashWith(),
            stored.OwnerId,
            TemplateSettings.Describe(template),
            pool,
            stored.UpdatedAt);
    }
}
