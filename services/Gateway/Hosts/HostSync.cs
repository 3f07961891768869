using System.Collections.Concurrent;
using Muster.Contracts.Hosts;
using Muster.Fleet;
using Muster.Gateway.Sessions;
using Muster.Gateway.Templates;
using Muster.Hosting.Errors;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Hosts;

/// <summary>
/// One exchange with a node. Nothing of it depends on this process, so the next may go to any replica, and a turn outlives the
/// Gateway that started it.
/// </summary>
internal sealed class HostSync(
    HostStore hosts,
    SessionStore sessions,
    HostedSessions onNode,
    SessionWriter writer,
    HistoryStore history,
    TemplateStore templates,
    HostCalls calls,
    Vault vault)
{
    public const string WrongVaultKey = "the template's secrets were stored under another Vault:Key; apply it again";

    private const int ConcurrentCommits = 8;

    /// <summary>A session can read code and keys, so being a node is not enough.</summary>
    public static string? WhyNot(NodeRecord node) => node switch
    {
        { OrganisationId: null } => "Nobody has claimed this node.",
        { IsQuarantined: true } => "This node is quarantined.",
        { Trusted: false } => $"No admin has trusted this node: muster node trust {node.Id}",
        _ => null,
    };

    public async Task<SyncResponse> ServeAsync(NodeRecord node, SyncRequest sync, CancellationToken ct)
    {
        var refusal = WhyNot(node);
        if (node.OrganisationId is not { } organisationId) return new([], [], [], refusal);

        await hosts.HeardFromAsync(node.Id, sync, ct);
        var discard = sync.Workspaces is { Count: > 0 } kept
            ? await sessions.DoneWithAsync(organisationId, node.Id, kept, ct)
            : [];
        if (refusal is not null)
        {
            // It is not believed either, so whatever it was running counts as lost.
            await HearAsync(node.Id, sync with { Runtimes = [] }, ct);
            return new([], [], discard, refusal);
        }

        // Outputs before replies, so that whoever waits for a reply finds its effects in the transcript.
        List<RuntimeOrder> orders = [];
        foreach (var order in await HearAsync(node.Id, sync, ct)) orders.Add(await WithPromptAsync(order, sync, ct));

        List<HostCall> due = [];
        foreach (var call in await calls.ExchangeAsync(node.Id, sync, ct)) due.Add(await WithVariablesAsync(call, ct));
        return new(orders, due, discard);
    }

    private async Task<IEnumerable<RuntimeOrder>> HearAsync(Guid nodeId, SyncRequest sync, CancellationToken ct)
    {
        var (reports, mark) = (sync.Runtimes.ToLookup(report => report.SessionId), new SyncMark(sync.Instance, sync.Sequence));
        var edits = await onNode.ReadAsync(nodeId, ct);
        foreach (var edit in edits) Hear(edit);
        var committed = await writer.CommitOutputsAsync(edits, ct);
        var settled = edits.ToLookup(edit => !edit.HasChanges || committed.Contains(edit.Session.Id));
        onNode.Keep(nodeId, settled[true].Select(edit => edit.Next));

        ConcurrentBag<SessionEdit> heard = [.. settled[true]];
        var concurrently = new ParallelOptions { MaxDegreeOfParallelism = ConcurrentCommits, CancellationToken = ct };
        await Parallel.ForEachAsync(settled[false], concurrently, async (tried, ct) =>
        {
            var (edit, refusal) = await writer.ChangeAsync(new(tried.Before, tried.Stored, tried.Now), Hear, ct);

            // An answer would acknowledge outputs that were not stored.
            heard.Add(edit ?? throw new RefusedRequestException(refusal!.ToProblem()));
        });
        return heard.Select(edit => RuntimeReports.OrderFor(edit.Session, nodeId)).OfType<RuntimeOrder>();

        Refusal? Hear(SessionEdit edit)
        {
            RuntimeReports.Apply(edit, nodeId, [.. reports[edit.Session.Id]], mark);
            return null;
        }
    }

    private async ValueTask<RuntimeOrder> WithPromptAsync(RuntimeOrder order, SyncRequest sync, CancellationToken ct) =>
        order.Turn is { } turn && !sync.Runtimes.Any(report => report.Token == order.Token && report.Turn == turn.RequestId)
            ? order with
            {
                Turn = turn with { Prompt = (await history.FindRequestAsync(order.SessionId, turn.RequestId, ct))?.Prompt },
            }
            : order;

    // Added only now, so that no secret is stored in the clear.
    private async ValueTask<HostCall> WithVariablesAsync(HostCall call, CancellationToken ct)
    {
        if (call is not HostCall.Check check) return call;

        var stored = await templates.GetAsync(check.TemplateId, revision: 0, ct);
        return vault.Open(stored.OrganisationId, stored.Definition.Secrets) is { } secrets
            ? check with { Variables = stored.Definition.Env, Secrets = secrets }
            : check with { Command = $"echo \"{WrongVaultKey}\" >&2; exit 1" };
    }
}
