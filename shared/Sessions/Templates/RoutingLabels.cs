using Muster.Sessions.Model;

namespace Muster.Sessions.Templates;

/// <summary>Whoever has a pool with a label can read that label's work items, so a label is one user's.</summary>
public static class RoutingLabels
{
    /// <param name="userId">Who is applying them, and will own those that are new.</param>
    public static Refusal? FindClash(IReadOnlyCollection<StoredTemplate> existing, IReadOnlyList<Template> applied, Guid userId)
    {
        var owners = existing.ToDictionary(stored => stored.Definition.Name, stored => stored.OwnerId);
        var pools = applied.UnionBy(existing.Select(stored => stored.Definition), template => template.Name)
            .Where(template => template.TakesWork);
        var shared = pools.GroupBy(pool => pool.RoutingLabel)
            .FirstOrDefault(same => same.DistinctBy(pool => owners.GetValueOrDefault(pool.Name, userId)).Count() > 1);
        return shared is null
            ? null
            : Refusal.Conflict($"The routing label {shared.Key} is that of another user's pool. Choose another routing_label.");
    }
}
