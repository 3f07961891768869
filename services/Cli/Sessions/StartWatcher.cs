using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Waits until a session's agent is ready, showing what it waits for and what its setup writes.</summary>
internal static class StartWatcher
{
    /// <param name="after">The last event that is not to be shown.</param>
    /// <exception cref="CommandException">The agent did not start.</exception>
    public static async Task<Answer<SessionView>> WaitAsync(
        ClientRun run, Answer<SessionView> session, long after, CancellationToken ct)
    {
        var name = session.Value.Name;
        try
        {
            if (IsStarting(session.Value)) session = await FollowAsync(run, session, after, ct);
        }
        catch (OperationCanceledException)
        {
            run.Terminal.Say($"Session {name} goes on starting. Stop it with 'muster session close {name}'.");
            throw;
        }

        return session.Value.State is SessionState.Active or SessionState.Draining
            ? session
            : throw new CommandException(SessionReport.Sentence(session.Value))
            {
                Details = session.Value.Detail?.TrimEnd().Split('\n') ?? [],
            };
    }

    private static bool IsStarting(SessionView session) =>
        session.State == SessionState.Creating || session.WaitingFor is not null;

    private static async Task<Answer<SessionView>> FollowAsync(
        ClientRun run, Answer<SessionView> session, long after, CancellationToken ct)
    {
        var id = session.Value.Id;
        var (transcript, commentary) = (new Transcript(run, id, after), new Commentary(run.Terminal));
        await foreach (var events in transcript.FollowAsync(ct))
        {
            foreach (var entry in events) commentary.Mention(entry);
            if (IsStarting(session.Value) && (events is [] || events.Any(entry => entry.Type != EventTypes.Setup)))
            {
                session = await transcript.ReadPatientlyAsync<SessionView>((api, ct) => api.GetSessionAsync($"{id}", ct), ct);
                commentary.Waiting(session.Value.WaitingFor);
            }

            if (!IsStarting(session.Value)) break;
        }

        // The last lines of a failed setup are the ones that matter.
        if (transcript.Cursor < session.Value.LastSeq && session.Value.State != SessionState.Active)
        {
            await foreach (var entry in transcript.CatchUpAsync(ct).SelectMany(events => events)) commentary.Mention(entry);
        }

        return session;
    }
}
