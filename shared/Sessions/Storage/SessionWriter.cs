using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Storage;

/// <summary>A committed edit, or the refusal of one.</summary>
public readonly record struct Written(SessionEdit? Edit, Refusal? Refusal = null);

/// <summary>
/// Decides, commits if the session is still what was read, and otherwise reads it and decides again. So any process may write any
/// session, and none holds a lock.
/// </summary>
public sealed class SessionWriter(Postgres postgres, SessionStore store, Announcer announcer, IOptions<SessionSettings> options)
{
    /// <summary>In each round one writer wins, so this is also how many can be served who all arrive at once.</summary>
    private const int MaxAttempts = 200;

    private static readonly Refusal Contended =
        new(ProblemCodes.RateLimited, "Too many changes to this session at once. Try again.");

    /// <param name="read">The session as it was last read or written. Its decisions are not repeated.</param>
    /// <param name="decide">May be called several times.</param>
    public async Task<Written> ChangeAsync(
        SessionEdit read, Func<SessionEdit, ValueTask<Refusal?>> decide, Lease? lease, CancellationToken ct)
    {
        SessionEdit? edit = new(read.Next, read.Stored, read.Now);
        for (var attempt = 0; attempt < MaxAttempts && edit is not null; attempt++)
        {
            if (await decide(edit) is { } refusal) return new(null, refusal);
            if (await TryCommitAsync(edit, lease, ct)) return new(edit);

            await Task.Delay(Random.Shared.Next(Math.Min(2 * attempt, 50) + 1), ct);
            edit = await store.FindAsync(edit.Session.Id, ct);
        }

        return new(null, Contended);
    }

    public Task<Written> ChangeAsync(SessionEdit read, Func<SessionEdit, Refusal?> decide, CancellationToken ct) =>
        ChangeAsync(read, edit => ValueTask.FromResult(decide(edit)), lease: null, ct);

    /// <summary>Reads the session, and makes a change that cannot be refused.</summary>
    /// <param name="lease">If given, it throws once the term is over.</param>
    /// <returns>Null if the session is gone, or too busy to be written.</returns>
    public async Task<SessionEdit?> ChangeAsync(Guid id, Action<SessionEdit> decide, Lease? lease, CancellationToken ct)
    {
        return await store.FindAsync(id, ct) is { } read ? (await ChangeAsync(read, Decide, lease, ct)).Edit : null;

        ValueTask<Refusal?> Decide(SessionEdit edit)
        {
            decide(edit);
            return default;
        }
    }

    /// <returns>False if another writer came first.</returns>
    public async Task<bool> TryCommitAsync(SessionEdit edit, Lease? lease, CancellationToken ct)
    {
        if (!edit.HasChanges) return true;
        if (await postgres.CommitAsync(edit, quota: 0, lease, ct) != CommitOutcome.Committed) return false;

        announcer.Announce(edit);
        return true;
    }

    /// <summary>Commits, in one statement, those of the edits that only add an agent's output.</summary>
    /// <returns>The sessions whose edits it committed. The others are as they were.</returns>
    public async Task<HashSet<Guid>> CommitOutputsAsync(IEnumerable<SessionEdit> edits, CancellationToken ct)
    {
        var outputs = edits.Where(edit => edit.IsOnlyOutput).ToList();
        HashSet<Guid> committed = outputs.Count == 0 ? [] : [.. await postgres.CommitOutputsAsync(outputs, ct)];
        foreach (var edit in outputs.Where(edit => committed.Contains(edit.Session.Id))) announcer.Announce(edit);
        return committed;
    }

    /// <summary>The one creation path, for users and pools alike.</summary>
    /// <param name="andThen">More to decide before the session is first stored.</param>
    /// <returns>Neither an edit nor a refusal, if another writer took its idempotency key or its slot.</returns>
    public async Task<Written> CreateAsync(
        Blueprint plan, DateTimeOffset now, Action<SessionEdit>? andThen, Lease? lease, CancellationToken ct)
    {
        var edit = Creation.Begin(plan, now);
        andThen?.Invoke(edit);

        var quota = options.Value.MaxPerOrganisation;
        switch (await postgres.CommitAsync(edit, quota, lease, ct))
        {
            case CommitOutcome.Committed:
                announcer.Announce(edit);
                return new(edit);
            case CommitOutcome.OverQuota:
                var full = $"The organisation has its quota of {quota:N0} open sessions. Close some.";
                return new(null, new(ProblemCodes.LimitReached, full));
            case CommitOutcome.NameTaken when plan.Overlay.ContainsKey(Overlays.NameKey):
                var taken = $"An open session is already named {edit.Session.Name}.";
                return new(null, new(ProblemCodes.Conflict, taken, "overrides.name"));
            case CommitOutcome.NameTaken:
                return await CreateAsync(plan with { NameDigits = plan.NameDigits + 1 }, now, andThen, lease, ct);
            default:
                return default;
        }
    }
}
