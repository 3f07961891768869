using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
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
        var backlog = new Backlog(world);

        Tend(world, sessions, MissingDependency);

        var pools = world.Templates
            .Where(template => template.RemovedAt is null)
            .Where(template => template.Definition.Pool is not null || members.Contains(template.Id))
            .Select(template => new Pool(template, [.. members[template.Id]], world))
            .ToList();
        foreach (var pool in pools) pool.Shrink();

        // Sessions that exist have the first claim on the hosts' room.
        var placement = new Placement(world.Hosts, sessions.Select(planned => planned.Session), world.Now);
        foreach (var planned in sessions.Where(planned => planned.Session is { Move: null, Runtime.Phase: RuntimePhase.Wanted }))
        {
            var (session, template) = (planned.Session, planned.Edit.Stored);
            var whyNot = MissingDependency(template) is { } missing ? Pool.DependencyNote(missing) : null;
            var nodeId = whyNot is null
                ? placement.Take(template, session.OwnerId, Wish.Of(session, world.Now), out whyNot)
                : null;
            planned.Decide(edit => Placement.Assign(edit, nodeId, whyNot));
        }

        foreach (var planned in sessions.Where(planned => planned.Session.Move is { Successor.Phase: RuntimePhase.Wanted }))
        {
            var session = planned.Session;
            var nodeId = placement.Take(
                planned.Edit.Stored, session.OwnerId, new(Only: session.Move!.Target, Not: session.NodeId), out var whyNot);
            planned.Decide(edit => Moves.PlaceSuccessor(edit, nodeId, whyNot));
        }

        List<PlannedCreation> creations = [];
        foreach (var pool in pools)
        {
            var quotaLeft = world.Quota - world.Sessions.Count - creations.Count;
            creations.AddRange(pool.Grow(placement, MissingDependency(pool.Template), quotaLeft));
            pool.ReplaceDrifted();
            pool.HandOut(backlog);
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
        var hosts = world.Hosts.ToDictionary(host => host.NodeId);

        // After an outage of the control plane every node is overdue, and the first one back must not be given all the sessions.
        var refuges = world.Hosts.Where(host => !host.IsLeavingAt(world.Now) && world.Now - host.OnlineSince > host.SilentAfter)
            .ToList();
        var occupancy = world.Sessions.Where(session => session.Occupies).CountBy(session => session.TemplateId).ToDictionary();
        foreach (var planned in sessions)
        {
            var (session, template) = (planned.Session, planned.Edit.Stored);
            var home = hosts.GetValueOrDefault(session.NodeId ?? Guid.Empty);
            var around = new Surroundings(
                home,
                hosts.GetValueOrDefault(session.Move?.Target ?? Guid.Empty),
                HomeIsOverdue: world.Now - UselessSince(home, session) > world.GoneAfter
                    && refuges.Any(host => Placement.Objection(host, template, session.OwnerId, world.Now) is null),
                missingDependency(template),
                PoolIsFull: session.Occupies && occupancy[template.Id] - 1 >= (template.Definition.Pool?.Max ?? 0));
            planned.Decide(edit => Upkeep.Apply(edit, around));
            if (session.Occupies && !planned.Session.Occupies) occupancy[template.Id]--;
        }
    }

    // A node that is no longer trusted still syncs, so there the time counts from when the session began to wait for it.
    private static DateTimeOffset? UselessSince(Host? home, Session session) =>
        home is { Trusted: false } && session.Runtime is { Phase: RuntimePhase.Wanted } wanted && wanted.Since < home.SeenAt
            ? wanted.Since
            : home?.SeenAt;
}
