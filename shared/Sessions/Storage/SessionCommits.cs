using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Coordination.Leases;
using Muster.Database;
using Muster.Sessions.Model;
using Npgsql;

namespace Muster.Sessions.Storage;

internal enum CommitOutcome
{
    Committed,

    /// <summary>The session, its idempotency key, its slot or the work item that it claims went to another writer.</summary>
    Overtaken,

    NameTaken,
    OverQuota,
}

/// <summary>The typed wrappers of <c>muster.commit_session</c> and <c>muster.commit_outputs</c>.</summary>
internal static class SessionCommits
{
    private const string Sql = """
        SELECT muster.commit_session(@session::jsonb, @requests::jsonb, @work::jsonb, @bodies, @prompts, @quota)
        WHERE CASE WHEN @leaseName::text IS NULL THEN true ELSE muster.check_fence(@leaseName, @fence) END
        """;

    /// <param name="quota">For a new session: how many open ones its organisation may have.</param>
    /// <param name="lease">If given, the commit throws once its term is over.</param>
    public static async Task<CommitOutcome> CommitAsync(
        this Postgres postgres, SessionEdit edit, int quota, Lease? lease, CancellationToken ct)
    {
        var arguments = new
        {
            session = RowJson.Write(edit.Next with { Queue = [] }),
            requests = RowJson.Write(edit.Requests.Values),
            work = RowJson.Write(edit.Work),
            bodies = edit.Events.Select(entry => JsonSerializer.Serialize(entry, WireJson.Options)).ToArray(),
            prompts = edit.Events.Select(entry => entry.Type == EventTypes.Prompt ? entry.RequestId : null).ToArray(),
            quota,
            leaseName = lease?.Name,
            fence = lease?.Fence ?? 0,
        };
        try
        {
            return await postgres.SingleAsync<bool>(Sql, arguments, ct) ? CommitOutcome.Committed : CommitOutcome.Overtaken;
        }
        catch (PostgresException ex) when (ex.ConstraintName == "one_session_in_a_slot")
        {
            return CommitOutcome.Overtaken;
        }
        catch (PostgresException ex) when (ex.ConstraintName == "one_session_for_a_name")
        {
            return CommitOutcome.NameTaken;
        }
        catch (PostgresException ex) when (ex.SqlState == SqlStates.LimitReached)
        {
            return CommitOutcome.OverQuota;
        }
    }

    /// <param name="edits">Each <see cref="SessionEdit.IsOnlyOutput"/>.</param>
    /// <returns>The sessions whose edits were committed.</returns>
    public static Task<List<Guid>> CommitOutputsAsync(this Postgres postgres, List<SessionEdit> edits, CancellationToken ct)
    {
        const string Outputs = """
            SELECT * FROM muster.commit_outputs(
              @ids, @revisions, @runtimes, @workspaces, @activeAt, @lastSeqs, @eventSessions, @eventSeqs, @eventBodies)
            """;
        var sessions = edits.ConvertAll(edit => edit.Session);
        var events = edits.SelectMany(edit => edit.Events, (edit, entry) => (Session: edit.Session.Id, Entry: entry)).ToList();
        var arguments = new
        {
            ids = sessions.Select(session => session.Id).ToArray(),
            revisions = edits.Select(edit => edit.Before.Revision).ToArray(),
            runtimes = sessions.Select(session => RowJson.Write(session.Runtime)).ToArray(),
            workspaces = edits.Select(
                edit => edit.Session.Workspace == edit.Before.Workspace ? null : RowJson.Write(edit.Session.Workspace)).ToArray(),
            activeAt = sessions.Select(session => session.LastActiveAt.UtcDateTime).ToArray(),
            lastSeqs = sessions.Select(session => session.LastSeq).ToArray(),
            eventSessions = events.Select(each => each.Session).ToArray(),
            eventSeqs = events.Select(each => each.Entry.Seq).ToArray(),
            eventBodies = events.Select(each => JsonSerializer.Serialize(each.Entry, WireJson.Options)).ToArray(),
        };
        return postgres.QueryAsync<Guid>(Outputs, arguments, ct);
    }
}
