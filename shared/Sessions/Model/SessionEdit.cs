using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Model;

/// <summary>
/// A session as decisions leave it, with all that they add. Decisions do nothing but fill one in; it is then committed whole, if
/// the session is still what it was.
/// </summary>
/// <param name="now">By PostgreSQL's clock, when the session was read.</param>
public sealed class SessionEdit(Session before, StoredTemplate stored, DateTimeOffset now)
{
    private readonly List<SessionEvent> events = [];
    private readonly Dictionary<Guid, Request> requests = [];
    private readonly List<WorkChange> work = [];

    public Session Before { get; } = before;

    public Session Session { get; internal set; } = before;

    public StoredTemplate Stored { get; } = stored;

    public Template Template => Stored.Definition;

    public DateTimeOffset Now { get; } = now;

    public IReadOnlyList<SessionEvent> Events => events;

    /// <summary>Those that were added or changed, as they now are.</summary>
    public IReadOnlyDictionary<Guid, Request> Requests => requests;

    public IReadOnlyList<WorkChange> Work => work;

    public bool HasChanges => !ReferenceEquals(Before, Session);

    /// <summary>Whether all that has happened is that a running agent has said more.</summary>
    public bool IsOnlyOutput => events.Count > 0
        && (requests.Count, work.Count) == (0, 0)
        && (Before.Runtime?.Phase, Session.Runtime?.Phase) == (RuntimePhase.Running, RuntimePhase.Running)
        && Session == Before with
        {
            Runtime = Session.Runtime,
            Workspace = Session.Workspace,
            LastActiveAt = Session.LastActiveAt,
            LastSeq = Session.LastSeq,
        };

    /// <summary>The session as it is once this has been committed.</summary>
    public Session Next => HasChanges ? Session with { Revision = Before.Revision + 1 } : Before;

    internal void Record(string type, object data, Guid? requestId = null) =>
        Append(type, text: null, requestId, JsonSerializer.SerializeToElement(data, WireJson.Options));

    internal void Append(string type, string? text, Guid? requestId = null, JsonElement? data = null)
    {
        Session = Session with { LastSeq = Session.LastSeq + 1 };
        events.Add(new(Session.LastSeq, type, Now, text, requestId, data));
    }

    /// <summary>Adds a request to the end of the queue, changes it in its place, or takes it out once it has ended.</summary>
    internal void Put(Request request)
    {
        var (queue, place) = (Session.Queue, Session.Queue.FindIndex(other => other.Id == request.Id));
        requests[request.Id] = request;
        Session = Session with
        {
            Queue = place < 0 ? queue.Add(request)
                : request.FinishedAt is null ? queue.SetItem(place, request)
                : queue.RemoveAt(place),
        };
    }

    internal void Put(WorkChange change) => work.Add(change);

    internal void Set(Runtime runtime) => Session = Session with { Runtime = runtime };

    internal void Set(Workspace workspace) => Session = Session with { Workspace = workspace };

    internal void Set(Health health)
    {
        if (health != Session.Health) Session = Session with { Health = health };
    }
}
