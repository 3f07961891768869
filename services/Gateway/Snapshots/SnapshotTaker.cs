using System.Text.Json;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Hubs;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Snapshots;

/// <param name="ForMove">It waits for the files to be at rest, and is given up if that move ends.</param>
/// <param name="Saved">An agent asked for it.</param>
internal sealed record SnapshotPurpose(Guid? ForMove = null, bool Saved = false, string? Label = null);

/// <summary>Neither is set if the session has no files yet.</summary>
internal readonly record struct SnapshotOutcome(SnapshotReceipt? Receipt, string? Error = null);

/// <summary>Has a session's node upload its files, and records how that went.</summary>
internal sealed class SnapshotTaker(
    SessionStore sessions,
    HostStore hosts,
    HostCalls calls,
    SessionWriter writer,
    SnapshotRecords records,
    Sweeper sweeper,
    IOptions<SnapshotOptions> options,
    TimeProvider time)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(25);
    private static readonly TimeSpan WatchInterval = TimeSpan.FromSeconds(1);

    public Task<SnapshotOutcome> TakeAsync(Hub hub, SnapshotPurpose purpose, CancellationToken ct) => hub.InTurnAsync(async () =>
    {
        if (await sessions.FindAsync(hub.SessionId, ct) is not { Session: var session } || !Saving.HasFiles(session))
        {
            return default;
        }

        var id = Guid.NewGuid();
        await records.BeginAsync(id, session, purpose.Saved, purpose.Label, ct);
        var outcome = await UploadAsync(id, session, purpose, ct);
        if (outcome.Receipt is null) await records.AbandonAsync(id, ct);

        var written = await writer.ChangeAsync(
            session.Id, edit => Saving.Tried(edit, session, outcome.Receipt, outcome.Error), hub.Lease, ct);
        sweeper.SweepSoon();

        // A move goes on from whatever the session names, which must then be this one.
        return outcome.Receipt is not null && purpose.ForMove is not null && written?.Session.Workspace.SnapshotId != id
            ? new(null, "it could not be recorded")
            : outcome;
    });

    private async Task<SnapshotOutcome> UploadAsync(Guid id, Session session, SnapshotPurpose purpose, CancellationToken ct)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var call = new HostCall.Snapshot(
            session.Id, id, options.Value.MaxBytes, session.Ending?.Token, Quiesce: purpose.ForMove is not null);
        var (calling, watching) =
            (calls.CallAsync(session.NodeId!.Value, call, Patience, stop.Token), WatchAsync(session, purpose, stop.Token));
        var first = await Task.WhenAny(calling, watching);
        await stop.CancelAsync();
        await Task.WhenAll((Task)calling, watching).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (first == watching) return new(null, await watching);

        var reply = await calling;
        if (reply.Error is not null || reply.Text is null) return new(null, reply.Error?.Storable(1000));

        return Read(reply.Text) is { } receipt && receipt.Id == id && await records.CompleteAsync(receipt, ct)
            ? new(receipt)
            : new(null, "the node's receipt does not match what it uploaded");
    }

    /// <returns>Why the node's reply is no longer worth waiting for.</returns>
    private async Task<string> WatchAsync(Session before, SnapshotPurpose purpose, CancellationToken ct)
    {
        while (true)
        {
            await Task.Delay(WatchInterval, time, ct);
            if (await sessions.FindAsync(before.Id, ct) is not { Session: { State: not SessionState.Closed } session } read
                || session.NodeId != before.NodeId
                || (purpose.ForMove is not null && session.Move?.Id != purpose.ForMove))
            {
                return "the session changed meanwhile";
            }

            var home = (await hosts.AllAsync(session.OrganisationId, ct)).Find(host => host.NodeId == session.NodeId);
            if (home is not { Trusted: true } || home.StandingAt(read.Now) != NodeStanding.Online)
            {
                return "its node is silent, or not trusted";
            }
        }
    }

    private static SnapshotReceipt? Read(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<SnapshotReceipt>(json, WireJson.Options) is { Sha256.Length: 64 } receipt
                && receipt.Sha256.All(char.IsAsciiHexDigitLower)
                ? receipt
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
