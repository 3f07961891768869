using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Pools;

/// <summary>One pool during one tick. Each step sees what the steps before it decided.</summary>
internal sealed class Pool
{
    public const int MaxReplacements = 3;
    public static readonly TimeSpan ReplacementWindow = TimeSpan.FromMinutes(10);

    private const int MaxGrowthPerTick = 50;

    private readonly List<PlannedEdit> members;
    private readonly List<Session> newcomers = [];
    private readonly PoolRules rules;
    private readonly DateTimeOffset now;
    private readonly int ready;

    public Pool(StoredTemplate template, List<PlannedEdit> members, World world)
    {
        // A template that has lost its pool retires the members.
        (Template, this.members, rules, now) = (template, members, template.Definition.Pool ?? new() { Max = 0 }, world.Now);
        ready = template.Definition.TakesWork ? world.Work.GetValueOrDefault(template.Definition.RoutingLabel)?.Count ?? 0 : 0;

        // Work in hand counts too, or claiming the last item would drain the session that took it.
        var demand = rules.Check is null
            ? new(ready + Occupants.Count(session => !session.Queue.IsEmpty || (ready > 0 && IsSetAside(session))))
            : world.Checks.GetValueOrDefault(template.Id) ?? new CheckResult(null);
        var last = world.Statuses.GetValueOrDefault(template.Id) ?? new();
        Status = last with
        {
            Wanted = demand.Wanted is { } count ? Math.Clamp(count, rules.Min, rules.Max) : null,
            Note = demand.Failure is { } failure
                ? $"it keeps its size, because its check failed: {failure}"
                : Sessions.Select(TroubleOf).FirstOrDefault(trouble => trouble is not null),
            Replaced = last.Replaced.RemoveAll(at => now - at >= ReplacementWindow),
        };
    }

    public StoredTemplate Template { get; }

    public PoolStatus Status { get; private set; }

    private IEnumerable<Session> Sessions => members.Select(member => member.Session).Concat(newcomers);

    private IEnumerable<Session> Occupants => Sessions.Where(session => session.Occupies);

    /// <summary>Without an answer from the check, nothing is assumed.</summary>
    private int Target => Status.Wanted ?? Math.Min(Occupants.Count(), rules.Max);

    public static string DependencyNote(string missing) => $"it depends on {missing}, which has no active session";

    /// <summary>Suspended sessions go first, since they need no drain. Then sleepers are woken if work is waiting.</summary>
    public void Shrink()
    {
        var (target, overMax) = (Target, Occupants.Count() - rules.Max);
        foreach (var member in Retirable(Suspended, overMax).Take(Occupants.Count() - target))
        {
            member.Decide(edit =>
            {
                if (MayRetire(edit.Session, overMax) && edit.Session.State == Suspended)
                {
                    edit.Archive(StateReasons.SuspendedScaleDown);
                }
            });
        }

        // A working session never makes way for one that is quarantined or still starting.
        overMax = Occupants.Count() - rules.Max;
        foreach (var member in Retirable(Active, overMax).Take(Occupants.Count(s => s.State is Active or Suspended) - target))
        {
            member.Decide(edit =>
            {
                if (MayRetire(edit.Session, overMax) && edit.Session.State == Active) edit.Drain(StateReasons.ScaleDown);
            });
        }

        var unserved = ready - Occupants.Count(s => s.Runtime is not null && s.Queue.IsEmpty && !IsSetAside(s));
        var sleepers = members.Where(member => !IsSetAside(member.Session) && member.Session
            is { State: Suspended, Runtime: null, StateReason: StateReasons.IdleTimeout or StateReasons.Deferred });
        foreach (var member in sleepers.Take(unserved)) member.Decide(edit => Commands.Resume(edit));
    }

    /// <summary>Grows only as far as there is room, so that no session is made just to go stale.</summary>
    /// <param name="quotaLeft">How many more sessions the organisation may have.</param>
    public List<PlannedCreation> Grow(Placement placement, string? missingDependency, int quotaLeft)
    {
        // A drifted session's successor waits until it has gone.
        var leaving = Sessions.Count(session => session is { State: Draining, StateReason: StateReasons.ConfigDrift });
        var shortfall = Math.Min(Target - Occupants.Count() - leaving, MaxGrowthPerTick);
        Status = Status with { ReplacementsOwed = Math.Min(Status.ReplacementsOwed, leaving + Math.Max(shortfall, 0)) };
        if (shortfall > 0 && missingDependency is not null)
        {
            Status = Status with { Note = DependencyNote(missingDependency) };
            return [];
        }

        foreach (var member in Revivable())
        {
            if (shortfall <= 0) break;
            if (placement.Take(Template, member.Session.OwnerId, Wish.Of(member.Session, now), out _) is not { } home) continue;

            var slot = Creation.FreeSlot(rules, Sessions);
            member.Decide(edit =>
            {
                edit.Session = edit.Session with { Slot = slot };
                edit.WantRuntime();
                Placement.Assign(edit, home, whyNot: null);
            });
            shortfall--;
        }

        List<PlannedCreation> creations = [];
        for (; shortfall > 0; shortfall--)
        {
            var whyNot = "the organisation has its quota of sessions";
            if (creations.Count >= quotaLeft
                || placement.Take(Template, Template.OwnerId, wish: default, out whyNot) is not { } nodeId)
            {
                Status = Status with { Note = $"it cannot grow, because {whyNot}" };
                break;
            }

            var replaces = Status.ReplacementsOwed > leaving;
            if (replaces) Status = Status with { ReplacementsOwed = Status.ReplacementsOwed - 1 };

            var reason = replaces ? StateReasons.ConfigDriftReplace : StateReasons.PoolScaleUp;
            var blueprint = new Blueprint(Template, Template.OwnerId, reason) { Slot = Creation.FreeSlot(rules, Sessions) };
            creations.Add(new(blueprint, nodeId));
            newcomers.Add(Creation.Begin(blueprint, now).Session);
        }

        return creations;
    }

    /// <summary>
    /// Drains sessions that run an outdated config, a few at a time. A successor that does not start counts as unavailable, so a
    /// broken config stops after the first.
    /// </summary>
    public void ReplaceDrifted()
    {
        if (Status.Wanted is not { } wanted) return;

        var unavailable = Math.Max(wanted - Occupants.Count(), Status.ReplacementsOwed)
            + Occupants.Count(session => session.State != Suspended && !session.Routable);
        var drifted = members.Where(member =>
            member.Session is { Routable: true, MadeByUser: false } session && Upkeep.HasDrifted(session, Template));
        foreach (var member in Order(drifted, PoolOrder.IdleFirst).Take(rules.MaxUnavailable - unavailable))
        {
            if (Status.Replaced.Count >= MaxReplacements)
            {
                var until = (Status.Replaced[0] + ReplacementWindow).Clock();
                Status = Status with
                {
                    Note = $"it has replaced {MaxReplacements} outdated sessions, and replaces no more until {until}",
                };
                return;
            }

            Status = Status with { Replaced = Status.Replaced.Add(now), ReplacementsOwed = Status.ReplacementsOwed + 1 };
            member.Decide(edit =>
            {
                if (edit.Session.State == Active) edit.Drain(StateReasons.ConfigDrift);
            });
        }
    }

    public void HandOut(Backlog backlog)
    {
        if (ready == 0) return;

        foreach (var member in members.Where(member => Admission.CanClaim(member.Session, now)))
        {
            if (backlog.TakeFor(member.Session, Template, out var whyNot) is { } workId)
            {
                member.Decide(edit => Admission.Claim(edit, workId));
            }
            else if (whyNot is not null)
            {
                Status = Status with { Note = Status.Note ?? whyNot };
            }
        }

        if (backlog.HasAny(Template) && Occupants.Count() >= rules.Max && Occupants.All(IsSetAside))
        {
            Status = Status with { Note = Status.Note ?? "work waits, because it is at its max with sessions that take none" };
        }
    }

    public void Prune()
    {
        var archived = members.Where(member => member.Session is { State: Archived, Runtime: null });
        foreach (var member in archived.OrderByDescending(member => member.Session.StateSince).Skip(rules.MaxArchived))
        {
            member.Decide(edit =>
            {
                if (edit.Session.State == Archived) edit.Close(StateReasons.Pruned);
            });
        }
    }

    private static string? TroubleOf(Session session) => session switch
    {
        { State: Creating, Runtime: null, Detail: { } detail } => $"{session.Name} did not start: {detail}",
        { Runtime.Permissions: [var open, ..] } => $"{session.Name} asks for permission: {open.Title}",
        _ => null,
    };

    private static IEnumerable<PlannedEdit> Order(IEnumerable<PlannedEdit> sessions, PoolOrder order) => order switch
    {
        PoolOrder.Lifo => sessions.OrderByDescending(member => member.Session.Number),
        PoolOrder.Fifo => sessions.OrderBy(member => member.Session.Number),
        _ => sessions.OrderBy(member => !member.Session.Queue.IsEmpty).ThenBy(member => member.Session.LastActiveAt),
    };

    private IEnumerable<PlannedEdit> Retirable(SessionState state, int overMax) => Order(
        members.Where(member => member.Session.State == state && MayRetire(member.Session, overMax)), rules.ArchiveOrder);

    /// <summary>It holds a slot, but will not take the pool's work: a user has suspended it, or it is another user's.</summary>
    private bool IsSetAside(Session session) =>
        session.OwnerId != Template.OwnerId
            || session is { State: Suspended, StateReason: StateReasons.UserRequest, Runtime: null };

    // A pool that follows its work has counted its busy sessions, so it has idle ones to spare.
    private bool MayRetire(Session session, int overMax) =>
        overMax > 0 || (!session.MadeByUser && (rules.Check is not null || session.Queue.IsEmpty));

    private List<PlannedEdit> Revivable()
    {
        if (Template.Definition.Defaults.WakeMode != WakeMode.Resume) return [];

        var archived = members
            .Where(member =>
                member.Session is { State: Archived, Runtime: null, Move: null } session && !Upkeep.HasDrifted(session, Template))
            .OrderBy(member => member.Session.StateSince)
            .ThenBy(member => member.Session.Number);
        return [.. rules.ReactivateOrder == PoolOrder.Fifo ? archived : archived.Reverse()];
    }
}
