using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Sessions.Lifecycle;

namespace Muster.Sessions.Storage;

public sealed class SessionRefusedException(string message) : Exception(message);

/// <summary>
/// Closes sessions with nothing but the database, for when the control plane will not start. Nodes stop their agents as soon as
/// they reach a Gateway again.
/// </summary>
public static class OfflineClose
{
    /// <summary>How often a running reconciler says so.</summary>
    public static readonly TimeSpan PulseInterval = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan PulseLifetime = 3 * PulseInterval;

    /// <param name="states">As they are stored, so that one unknown to this version can be named. Empty for all.</param>
    /// <returns>The names of those closed.</returns>
    /// <exception cref="SessionRefusedException">A Leader is running.</exception>
    public static async Task<IReadOnlyList<string>> RunAsync(
        Postgres postgres, string? template, IReadOnlyList<string> states, CancellationToken ct)
    {
        const string Running = "SELECT EXISTS (SELECT FROM muster.reconciler WHERE ticked_at > now() - @PulseLifetime)";
        if (await postgres.SingleAsync<bool>(Running, new { PulseLifetime }, ct))
        {
            throw new SessionRefusedException(
                $"A Leader is running, or was within the last {PulseLifetime.TotalSeconds} s. While one is, "
                + "use muster session close.");
        }

        const string Chosen = """
            SELECT s.id FROM muster.sessions s JOIN muster.templates t ON t.id = s.template_id
            WHERE s.state <> 'closed' AND (@template::text IS NULL OR t.name = @template)
              AND (cardinality(@states) = 0 OR s.state = ANY(@states))
            ORDER BY s.number
            """;
        var store = new SessionStore(postgres, new(postgres));
        List<string> closed = [];
        foreach (var id in await postgres.QueryAsync<Guid>(Chosen, new { template, states = states.ToArray() }, ct))
        {
            while (await store.FindAsync(id, ct) is { Session.State: not SessionState.Closed } edit)
            {
                Commands.Close(edit, StateReasons.Manual);
                if (await postgres.CommitAsync(edit, quota: 0, lease: null, ct) == CommitOutcome.Committed)
                {
                    closed.Add(edit.Session.Name);
                }
            }
        }

        return closed;
    }

    /// <param name="running">False as a reconciler stops, so that nobody has to wait for its pulse to fade.</param>
    public static Task PulseAsync(Postgres postgres, bool running, CancellationToken ct) => postgres.ExecuteAsync(
        running
            ? "INSERT INTO muster.reconciler VALUES (true, now()) ON CONFLICT (only_row) DO UPDATE SET ticked_at = now()"
            : "DELETE FROM muster.reconciler",
        null,
        ct);
}
