using System.Collections.Immutable;
using System.Text;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Lifecycle;

/// <summary>What is asked for, by a user or by a pool.</summary>
/// <param name="Reason">One of the reasons of <see cref="SessionState.Creating"/>.</param>
public sealed record Blueprint(StoredTemplate Template, Guid OwnerId, string Reason)
{
    public Guid Id { get; init; } = Guid.NewGuid();

    public string? Title { get; init; }

    public ImmutableDictionary<string, string> Overlay { get; init; } = [];

    /// <summary>If set, the session starts out suspended for this reason.</summary>
    public string? SuspendedFor { get; init; }

    public string? Detail { get; init; }

    /// <summary>For a template with a pool.</summary>
    public int? Slot { get; init; }

    /// <summary>A snapshot to begin from.</summary>
    public SnapshotReceipt? From { get; init; }

    public int NameDigits { get; init; } = SessionNames.UsualDigits;

    public string? IdempotencyKey { get; init; }

    public string? RequestHash { get; init; }
}

/// <summary>The one way in which a session comes to be.</summary>
public static class Creation
{
    public static SessionEdit Begin(Blueprint plan, DateTimeOffset now)
    {
        var (stored, template) = (plan.Template, plan.Template.Definition);
        var session = new Session
        {
            Id = plan.Id,
            OrganisationId = stored.OrganisationId,
            OwnerId = plan.OwnerId,
            TemplateId = stored.Id,
            IdempotencyKey = plan.IdempotencyKey,
            RequestHash = plan.RequestHash,
            Pooled = template.Pool is not null,
            MadeByUser = plan.Reason == StateReasons.UserRequest,
            Name = plan.Overlay.GetValueOrDefault(Overlays.NameKey)
                ?? SessionNames.Generate(template.Name, plan.Id, plan.NameDigits),
            Title = plan.Overlay.GetValueOrDefault(Overlays.TitleKey) ?? plan.Title ?? template.Title,
            State = plan.SuspendedFor is null ? SessionState.Creating : SessionState.Suspended,
            StateReason = plan.SuspendedFor ?? plan.Reason,
            Detail = plan.Detail,
            Slot = plan.Slot,
            ConfigHash = stored.HashWith(plan.Overlay),
            Overlay = plan.Overlay,
            Workspace = plan.From is { } from
                ? new() { Restore = true, SnapshotId = from.Id, SnapshotBytes = from.Bytes }
                : new(),
            CreatedAt = now,
            StateSince = now,
            LastActiveAt = now,
        };

        var edit = new SessionEdit(session, stored, now);
        edit.Record(EventTypes.State, new { to = session.State, reason = session.StateReason });
        if (plan.Overlay.TryGetValue(Overlays.PromptKey, out var prompt))
        {
            edit.Record(EventTypes.OverlayPrompt, new { bytes = Encoding.UTF8.GetByteCount(prompt) });
        }

        if (plan.SuspendedFor is null) edit.WantRuntime();
        return edit;
    }

    /// <summary>The lowest free slot, if possible one that no draining session still shows. Null if the pool is full.</summary>
    public static int? FreeSlot(PoolRules pool, IEnumerable<Session> members)
    {
        var holders = members.Where(session => session.Slot is not null)
            .ToLookup(session => session.Occupies, s => s.Slot!.Value);
        if (holders[true].Count() >= pool.Max) return null;

        var free = Enumerable.Range(1, pool.Max).Except(holders[true]).ToList();
        return free.Except(holders[false]).FirstOrDefault(free[0]);
    }
}
