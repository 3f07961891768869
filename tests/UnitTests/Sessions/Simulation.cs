using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Pools;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;

namespace Muster.UnitTests.Sessions;

/// <summary>
/// The real decisions, with a dictionary for PostgreSQL, a clock that the test moves, and the test as the node.
/// </summary>
internal sealed partial class Simulation
{
    public static readonly Guid Organisation = Guid.NewGuid();
    public static readonly Guid Owner = Guid.NewGuid();

    private readonly Dictionary<string, StoredTemplate> templates = [];
    private readonly Dictionary<Guid, Session> sessions = [];
    private readonly Dictionary<Guid, List<SessionEvent>> events = [];
    private readonly Dictionary<Guid, Guid> workOwners = [];

    public Simulation(params Template[] definitions)
    {
        foreach (var definition in definitions) Apply(definition);
        AddHost("box");
    }

    public event Action<SessionEdit>? Committed;

    public DateTimeOffset Now { get; private set; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public int Quota { get; set; } = int.MaxValue;

    public List<Host> Hosts { get; } = [];

    /// <summary>Hosts that have stopped syncing.</summary>
    public HashSet<Guid> Asleep { get; } = [];

    public Dictionary<Guid, Request> Requests { get; } = [];

    public OrderedDictionary<Guid, (WorkState State, string? Reason)> Work { get; } = [];

    public Dictionary<Guid, CheckResult> Checks { get; } = [];

    public Dictionary<Guid, PoolStatus> Statuses { get; } = [];

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Session> All => [.. sessions.Values.OrderBy(session => session.Number)];

    public PoolStatus Status => Statuses[templates["worker"].Id];

    public Session this[Guid id] => sessions[id];

    public static Template Plain(string name = "coder") => new() { Name = name, Provider = "acp", Command = "agent" };

    public static Template Pool(PoolRules rules) => Plain("worker") with { Pool = rules };

    public StoredTemplate Apply(Template definition) => templates[definition.Name] =
        new(templates.GetValueOrDefault(definition.Name)?.Id ?? Guid.NewGuid(), Organisation, Owner, definition);

    public void Remove(string name) => templates[name] = templates[name] with { RemovedAt = Now };

    public Host AddHost(string name, int capacity = 100)
    {
        Hosts.Add(new()
        {
            NodeId = Guid.NewGuid(),
            Name = name,
            OrganisationId = Organisation,
            OwnerId = Owner,
            Capacity = capacity,
            Trusted = true,
            SeenAt = Now,
        });
        return Hosts[^1];
    }

    public void CheckSays(int? wanted) => Checks[templates["worker"].Id] = new(wanted, wanted is null ? "exit code 1" : null);

    public void Pass(double seconds)
    {
        Now += TimeSpan.FromSeconds(seconds);
        for (var i = 0; i < Hosts.Count; i++)
        {
            if (!Asleep.Contains(Hosts[i].NodeId)) Hosts[i] = Hosts[i] with { SeenAt = Now };
        }
    }

    public Guid Create(string template = "coder", Func<Blueprint, Blueprint>? shape = null)
    {
        var stored = templates[template];
        var slot = stored.Definition.Pool is { } pool ? Creation.FreeSlot(pool, All.Where(s => s.TemplateId == stored.Id)) : null;
        var blueprint = new Blueprint(stored, Owner, StateReasons.UserRequest) { Slot = slot };
        Commit(Creation.Begin(shape?.Invoke(blueprint) ?? blueprint, Now));
        return blueprint.Id;
    }

    /// <summary>A session whose agent is running.</summary>
    public Guid Start(string template = "coder", Func<Blueprint, Blueprint>? shape = null)
    {
        var id = Create(template, shape);
        Settle();
        return id;
    }

    public Guid AddWork(Guid? owner = null)
    {
        var id = Guid.NewGuid();
        workOwners[id] = owner ?? Owner;
        Work[id] = (WorkState.Ready, null);
        return id;
    }

    public Plan Decide()
    {
        var ready = Work.Where(item => item.Value.State == WorkState.Ready).Select(item => item.Key).ToList();
        return Muster.Sessions.Pools.Tick.Decide(
            new(Now, [.. templates.Values], [.. All.Where(s => s.State != SessionState.Closed)], Hosts)
            {
                Work = new Dictionary<string, ReadyWork>
                {
                    ["pool:worker"] = new(ready.Count, ready.ConvertAll(id => (id, workOwners[id]))),
                },
                Quota = Quota,
                Checks = Checks,
                Statuses = Statuses,
            });
    }

    /// <summary>As the reconciler does it, also if sessions have changed since the plan was made.</summary>
    public void Carry(Plan plan)
    {
        foreach (var (id, status) in plan.Statuses) Statuses[id] = status;
        foreach (var planned in plan.Edits.Where(planned => !Commit(planned.Edit)))
        {
            var fresh = Read(planned.Session.Id);
            planned.Replay(fresh);
            Commit(fresh);
        }

        foreach (var creation in plan.Creations)
        {
            var edit = Creation.Begin(creation.Blueprint, Now);
            creation.Place(edit);
            Commit(edit);
        }
    }

    public void Tick(double afterSeconds = 0)
    {
        Pass(afterSeconds);
        Carry(Decide());
    }

    /// <summary>Ticks, and lets every agent start, until nothing changes.</summary>
    public void Settle(double afterSeconds = 0)
    {
        Pass(afterSeconds);
        for (var round = 0; round < 50; round++)
        {
            var before = All.Sum(session => session.Revision);
            Tick();
            foreach (var session in All.Where(s => s.Runtime is { Phase: RuntimePhase.Starting })) Ready(session.Id);
            foreach (var session in All.Where(s => s.Move is { Successor.Phase: RuntimePhase.Starting }))
            {
                SuccessorSays(session.Id, ReadyAs(session.Id, session.SessionKey));
            }

            if (All.Sum(session => session.Revision) == before) return;
        }

        Assert.Fail("The sessions never came to rest.");
    }

    public Refusal? Change(Guid id, Func<SessionEdit, Refusal?> decide)
    {
        var edit = Read(id);
        var refusal = decide(edit);
        if (refusal is null) Commit(edit);
        return refusal;
    }

    /// <param name="prompt">Null for an interrupt.</param>
    public Refusal? TrySend(Guid id, string? prompt, out Guid request)
    {
        var made = request = Guid.NewGuid();
        return Change(
            id, edit => Admission.Submit(edit, made, prompt is null ? RequestKind.Interrupt : RequestKind.SubmitPrompt, prompt));
    }

    public Guid Send(Guid id, string? prompt = "hello")
    {
        Assert.Null(TrySend(id, prompt, out var request));
        return request;
    }

    public void Do(Guid id, Action<SessionEdit> decide)
    {
        var edit = Read(id);
        decide(edit);
        Commit(edit);
    }

    public Refusal? Move(Guid id, Guid? target = null) => Change(id, edit => Moves.Request(edit, target, Hosts));

    public Guid Snapshot(Guid id)
    {
        var receipt = new SnapshotReceipt(Guid.NewGuid(), 0, "", false);
        Do(id, edit => Saving.Tried(edit, edit.Session, receipt, error: null));
        return receipt.Id;
    }

    /// <summary>What a hub does for a move, once the turn has ended.</summary>
    public void SaveForMove(Guid id, bool watched = true)
    {
        Do(id, Moves.AwaitTurn);
        Do(id, edit => Moves.Save(edit, watched));
        Snapshot(id);
        Do(id, Moves.Saved);
    }

    public IReadOnlyList<Guid> In(SessionState state) =>
        [.. All.Where(session => session.State == state).Select(session => session.Id)];

    public IReadOnlyList<SessionEvent> Events(Guid id, string? type = null) =>
        [.. events[id].Where(e => type is null || e.Type == type)];

    public QueueStatus StatusOf(Guid id) => Waiting.StatusOf(this[id], Now);

    public string? WaitingFor(Guid id, Guid request) => Waiting.For(Requests[request], this[id], Now);

    public void AssertState(Guid id, SessionState state, string reason) =>
        Assert.Equal((state, reason), (this[id].State, this[id].StateReason));

    public void AssertRequest(Guid request, RequestState state, string? outcome = null) =>
        Assert.Equal((state, outcome), (Requests[request].State, Requests[request].Outcome));

    public SessionEdit Read(Guid id) => new(sessions[id], templates.Values.Single(t => t.Id == sessions[id].TemplateId), Now);

    /// <summary>Refuses what <c>muster.commit_session</c> refuses.</summary>
    public bool Commit(SessionEdit edit)
    {
        var next = edit.Next;
        if (!edit.HasChanges) return true;
        var others = sessions.Values.Where(s => s.Id != next.Id && s.TemplateId == next.TemplateId);
        if ((sessions.GetValueOrDefault(next.Id)?.Revision ?? 0) != edit.Before.Revision
            || (next.Occupies && others.Any(s => s.Occupies && s.Slot == next.Slot))
            || edit.Work.Any(change => change.State == WorkState.Claimed && Work[change.Id].State != WorkState.Ready))
        {
            return false;
        }

        Assert.NotEqual(SessionState.Closed, edit.Before.State);
        sessions[next.Id] = next.Number == 0 ? next with { Number = sessions.Count + 1 } : next;
        Committed?.Invoke(edit);
        events.TryAdd(next.Id, []);
        events[next.Id].AddRange(edit.Events);
        foreach (var change in edit.Work) Work[change.Id] = (change.State, change.Reason);
        foreach (var (id, request) in edit.Requests)
        {
            Assert.Null(Requests.GetValueOrDefault(id)?.FinishedAt);
            Requests[id] = request;
        }

        return true;
    }
}
