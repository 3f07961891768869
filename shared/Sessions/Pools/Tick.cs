using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Pools;

/// <summary>The reconciler's decisions: from what is to what should be done, with no effects.</summary>
public static class Tick
{
    public static Plan Decide(World world)
    {
        var templates = world.Templates.ToDictionary(template => template.Id);
        var sessions = world.Sessions.Select(s => new PlannedEdit(new(s, templates[s.TemplateId], world.Now))).ToList();
        var alive = world.Sessions.Where(s => s.State == SessionState.Active)
            .Select(s => templates[s.TemplateId].Definition.Name)
            .ToHashSet();
        var members = sessions.Where(planned => planned.Session.Pooled).ToLookup(planned => planned.Session.TemplateId);
        var work = world.Work.ToDictionary(label => label.Key, label => new Queue<Guid>(label.Value.Oldest));

        Tend(world, sessions, MissingDependency);

        var pools = world.Templates
            .Where(
                template => template.RemovedAt is null && (template.Definition.Pool is not null || members.Contains(template.Id)))
            .Select(template => new Pool(template, [.. members[template.Id]], world))
            .ToList();
        foreach (var pool in pools) pool.Shrink();

        // Sessions that exist have the first claim on the hosts' room.
        var placement = new Placement(world.Hosts, sessions.Select(planned => planned.Session), world.Now);
        foreach (var planned in sessions.Where(planned => planned.Session.Runtime is { Phase: RuntimePhase.Wanted }))
        {
            var (session, template) = (planned.Session, planned.Edit.Stored);
            var whyNot = MissingDependency(template) is { } missing ? Pool.DependencyNote(missing) : null;
            var nodeId = whyNot is null ? placement.Take(template, session.OwnerId, session.NodeId, out whyNot) : null;
            planned.Decide(edit => Placement.Assign(edit, nodeId, whyNot));
        }

        List<PlannedCreation> creations = [];
        foreach (var pool in pools)
        {
            creations.AddRange(pool.Grow(placement, MissingDependency(pool.Template)));
            pool.ReplaceDrifted();
            pool.HandOut(work.GetValueOrDefault(pool.Template.Definition.RoutingLabel) ?? []);
            pool.Prune();
        }

        return new(
            [.. sessions.Where(planned => planned.Edit.HasChanges)],
            creations,
            pools.Where(pool => !(world.Statuses.TryGetValue(pool.Template.Id, out var old) && old.SaysTheSameAs(pool.Status)))
                .ToDictionary(pool => pool.Template.Id, pool => pool.Status));

        string? MissingDependency(StoredTemplate template) =>
            template.Definition.DependsOn.FirstOrDefault(name => !alive.Contains(name));
    }

    private static void Tend(World world, List<PlannedEdit> sessions, Func<StoredTemplate, string?> missingDependency)
    {
        var standings = world.Hosts.ToDictionary(host => host.NodeId, host => host.StandingAt(world.Now));
        var occupancy = world.Sessions.Where(session => session.Occupies).CountBy(session => session.TemplateId).ToDictionary();
        foreach (var planned in sessions)
        {
            var (session, template) = (planned.Session, planned.Edit.Stored);
            var around = new Surroundings(
                standings.GetValueOrDefault(session.NodeId ?? Guid.Empty, NodeStanding.Silent),
                missingDependency(template),
                PoolIsFull: session.Occupies && occupancy[template.Id] - 1 >= (template.Definition.Pool?.Max ?? 0));
            planned.Decide(edit => Upkeep.Apply(edit, around));
            if (session.Occupies && !planned.Session.Occupies) occupancy[template.Id]--;
        }
    }
}
