using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Sends a request to a session and follows it to its end: the answer on stdout, and the rest on stderr.</summary>
/// <param name="session">As it was before the request, so that every event of the request is after its last one.</param>
internal sealed class Conversation(ClientRun run, SessionView session, LineReader lines)
{
    private static readonly TimeSpan PartingPatience = TimeSpan.FromSeconds(10);

    private readonly Commentary commentary = new(run.Terminal);

    /// <summary>Why a request that has ended did not complete, or null if it did.</summary>
    public static string? Failure(RequestView request) => request.State == RequestState.Completed
        ? null
        : $"The request failed ({request.Outcome}){(request.Error is null ? "." : $": {request.Error}")}";

    /// <summary>What there is to say about a completed request, beyond its answer.</summary>
    public static string? Remark(RequestView request) => request.Outcome switch
    {
        null or RequestOutcomes.EndTurn => null,
        RequestOutcomes.Delivered => "The keys were delivered. 'muster session peek' shows what the terminal made of them.",
        RequestOutcomes.Cleared => "The conversation starts afresh.",
        RequestOutcomes.Interrupted => "The turn was interrupted.",
        RequestOutcomes.Idle => "No turn was running.",
        var reason => $"The agent stopped early: {reason}.",
    };

    public Task<Answer<RequestView>> SendAsync(string prompt, bool direct, CancellationToken ct) => SubmitAsync(
        (api, key, ct) => direct
            ? api.SubmitDirectPromptAsync(session.Id, new(prompt), key, ct)
            : api.SubmitRequestAsync(session.Id, new(RequestKind.SubmitPrompt, prompt), key, ct),
        ct);

    public Task<Answer<RequestView>> InterruptAsync(CancellationToken ct) =>
        SubmitAsync((api, key, ct) => api.SubmitRequestAsync(session.Id, new(RequestKind.Interrupt), key, ct), ct);

    /// <returns>The request once it has ended or, if it was coalesced, the one that ran in its place.</returns>
    public async Task<Answer<RequestView>> FollowAsync(Answer<RequestView> request, CancellationToken ct)
    {
        var own = request.Value;
        try
        {
            request = await FollowOneAsync(own.Id, ct);
            while (request.Value is { State: RequestState.Coalesced, SupersededBy: { } other })
            {
                run.Terminal.Say($"Request {Format.ShortId(other)} does the same, and runs in its place.");
                request = await FollowOneAsync(other, ct);
            }

            return request;
        }
        catch (OperationCanceledException) when (own.Kind == RequestKind.SubmitPrompt)
        {
            await PartAsync(own.Id);
            throw;
        }
    }

    private async Task<Answer<RequestView>> SubmitAsync(KeyedCall call, CancellationToken ct)
    {
        try
        {
            var mayExist = $"If a try got through, 'muster session requests {session.Name}' will show the request.";
            return await run.Client.CreateOnceAsync<RequestView>(run.Terminal, mayExist, call, ct);
        }
        catch (ApiFailureException ex) when (ex.Code == ProblemCodes.BlockedReconciliation)
        {
            throw new CommandException(ex.Message, ex) { Details = [SessionReport.ReconcileHint(session.Name)] };
        }
    }

    private async Task<Answer<RequestView>> FollowOneAsync(Guid id, CancellationToken ct)
    {
        var transcript = new Transcript(run, session.Id, session.LastSeq);
        await using var permissions = new PermissionDialogue(run, session, lines);
        Task<Answer<RequestView>> ReadAsync() =>
            transcript.ReadPatientlyAsync<RequestView>((api, ct) => api.GetRequestAsync(session.Id, id, ct), ct);

        try
        {
            await foreach (var events in transcript.FollowAsync(ct))
            {
                foreach (var entry in events.Where(entry => entry.RequestId is null || entry.RequestId == id))
                {
                    Show(entry, permissions);
                }

                // Only the event ends the watch: a read could learn of the end before all of the answer has been printed.
                if (events.Any(entry => entry.RequestId == id && entry.EndsRequest())) break;
                if (events is []) commentary.Waiting((await ReadAsync()).Value.WaitingFor);
            }

            return await ReadAsync();
        }
        finally
        {
            run.Terminal.EndLine();
        }
    }

    private void Show(SessionEvent entry, PermissionDialogue permissions)
    {
        switch (entry.Type)
        {
            case EventTypes.Message when !run.Json && entry.RequestId is not null:
                run.Terminal.Write(entry.Text ?? "");
                break;
            case EventTypes.Permission:
                permissions.Ask(entry.AsPermission());
                break;
            case EventTypes.PermissionAnswered:
                permissions.Withdraw(entry.Get("id"));
                break;
            default:
                commentary.Mention(entry);
                break;
        }
    }

    /// <summary>After Ctrl+C. An interrupt stops whichever turn is running, so it is sent only if that is ours.</summary>
    private async Task PartAsync(Guid id)
    {
        using var patience = new CancellationTokenSource(PartingPatience, run.Client.Time);
        var request = await run.Client.CallAsync<RequestView>(
            (api, ct) => api.GetRequestAsync(session.Id, id, ct), patience.Token);
        if (request.Value.State == RequestState.Running)
        {
            await InterruptAsync(patience.Token);
            run.Terminal.Say("Told the agent to stop.");
        }
        else if (request.Value.State == RequestState.Accepted)
        {
            run.Terminal.Say($"The request stays in the queue. See 'muster session requests {session.Name}'.");
        }
    }
}
