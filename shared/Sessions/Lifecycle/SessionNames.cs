using System.Globalization;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Lifecycle;

/// <summary>How sessions are named, and which one a user means.</summary>
public static class SessionNames
{
    public const int UsualDigits = 6;

    private const int MaxListed = 20;

    public static string Generate(string template, Guid id, int digits = UsualDigits) =>
        $"{template}-{id.ToString("N")[..digits]}";

    /// <summary>Reads <c>worker~3</c>, or a name alone.</summary>
    public static (string Name, int? Slot) Parse(string selector) =>
        selector.Split('~') is [var name, var digits] && int.TryParse(digits, NumberStyles.None, null, out var slot)
            ? (name, slot)
            : (selector, null);

    /// <summary>
    /// An open session's own name wins; then a template's one active session, or its only one; then a closed session's name.
    /// Archived sessions count only if the template has no others.
    /// </summary>
    /// <param name="candidates">Sessions of that name, and open ones of a template of that name; newest first.</param>
    /// <returns>Null, with no refusal, if nothing matches.</returns>
    public static Session? Choose(string selector, IReadOnlyList<Session> candidates, DateTimeOffset now, out Refusal? refusal)
    {
        refusal = null;
        var open = candidates.Where(session => session.State != SessionState.Closed).ToList();
        if (Parse(selector).Slot is { } slot)
        {
            // A draining session keeps its number until it has gone, though its successor may have it too.
            return open.Where(session => session.Slot == slot).OrderBy(session => !session.Occupies).FirstOrDefault();
        }

        if (open.Find(session => session.Name == selector) is { } named) return named;

        if (open.Exists(session => session.State != SessionState.Archived))
        {
            open.RemoveAll(session => session.State == SessionState.Archived);
        }

        if (open.Where(session => session.State == SessionState.Active).ToList() is [var active]) return active;
        if (open.Count <= 1) return open.FirstOrDefault() ?? candidates.FirstOrDefault(session => session.Name == selector);

        var lines = open.Take(MaxListed).Select(s => $"\n  {s.Name}  ({s.State.Word()}, {(now - s.CreatedAt).Roughly()})");
        refusal = new(ProblemCodes.Ambiguous, $"\"{selector}\" matches {open.Count} sessions. Name one:{string.Concat(lines)}");
        return null;
    }
}
