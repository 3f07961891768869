using System.Collections.Immutable;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Lifecycle;

/// <summary>What tools and integrations write to a session. A session that has been closed meanwhile takes none of it.</summary>
public static class Notes
{
    /// <summary>On the work item. The transcript has all of it.</summary>
    private const int MaxSummaryLength = 1000;

    public static Refusal? Add(SessionEdit edit, string type, object data)
    {
        if (IsWritable(edit)) edit.Record(type, data, edit.Session.Turn?.Id);
        return null;
    }

    /// <summary>Settles the work item before its request ends. The request's own end then leaves it alone.</summary>
    public static Refusal? FinishWork(SessionEdit edit, Guid requestId, bool succeeded, string? summary)
    {
        if (edit.Session.Turn is not { WorkId: { } workId } turn || turn.Id != requestId)
        {
            return Refusal.Conflict("The session is no longer working on that item.");
        }

        var (state, reason) = succeeded ? (WorkState.Done, null) : (WorkState.Blocked, BlockReasons.GaveUp);
        edit.Put(new WorkChange(workId, requestId, state, reason, summary?.Storable(MaxSummaryLength)));
        edit.Record(EventTypes.WorkFinished, new { workId, succeeded, summary }, requestId);
        return null;
    }

    /// <param name="checks">By name: why the integration is left out, or null if it works.</param>
    public static Refusal? Connect(SessionEdit edit, IReadOnlyDictionary<string, string?> checks)
    {
        var fresh = checks.Except(edit.Session.Integrations).ToList();
        if (!IsWritable(edit) || fresh.Count == 0) return null;

        edit.Session = edit.Session with { Integrations = edit.Session.Integrations.SetItems(fresh) };
        foreach (var warning in WarningsOf(fresh.ToImmutableDictionary())) edit.Append(EventTypes.Warning, warning);
        return null;
    }

    public static IReadOnlyList<string> WarningsOf(ImmutableDictionary<string, string?> integrations) =>
    [
        .. integrations.Where(check => check.Value is not null)
            .Select(check => $"The integration {check.Key} is left out: {check.Value}.")
            .Order(StringComparer.Ordinal),
    ];

    private static bool IsWritable(SessionEdit edit) => edit.Session.State is not (SessionState.Closed or SessionState.Unknown);
}
