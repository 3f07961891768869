using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Tools;
using Muster.Hosting.Errors;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Hubs;

/// <summary>A session's hub, if this Gateway has it, or else the address of the one that does.</summary>
internal readonly record struct Ownership(Hub? Here, string? Elsewhere);

/// <summary>This Gateway's hubs, of which it keeps no more than its cap.</summary>
internal sealed partial class HubTable : IAsyncDisposable
{
    /// <summary>Past this, an evicted hub goes without its snapshot, which stays due for whoever next has room.</summary>
    private const int MaxLeaving = 32;

    private const int MaxEvictionCandidates = 20;

    private readonly ConcurrentDictionary<Guid, Hub> hubs = new();
    private readonly SemaphoreSlim changing = new(1);
    private readonly SessionLeases leases;
    private readonly SessionStore sessions;
    private readonly SessionWriter writer;
    private readonly ToolLedger tools;
    private readonly Viewers viewers;
    private readonly int cap;
    private readonly TimeProvider time;
    private readonly ILogger<HubTable> logger;

    public HubTable(
        SessionLeases leases,
        SessionStore sessions,
        SessionWriter writer,
        ToolLedger tools,
        Viewers viewers,
        IOptions<HubOptions> options,
        Meter meter,
        TimeProvider time,
        ILogger<HubTable> logger)
    {
        (this.leases, this.sessions, this.writer, this.tools, this.viewers) = (leases, sessions, writer, tools, viewers);
        (cap, this.time, this.logger) = (options.Value.MaxHubs, time, logger);
        meter.CreateObservableGauge("muster.hubs", () => Staying.Count(), description: "Sessions that this Gateway owns");
    }

    public ICollection<Hub> All => hubs.Values;

    public bool HasRoom => Staying.Count() < cap;

    private IEnumerable<Hub> Staying => hubs.Values.Where(hub => !hub.IsLeaving);

    public bool Has(Guid sessionId) => hubs.ContainsKey(sessionId);

    /// <summary>Makes sure that a session which is being used has an owner, evicting an idle hub for it if need be.</summary>
    /// <exception cref="RefusedRequestException">Every hub is in use.</exception>
    public async Task<Ownership> WakeAsync(Guid sessionId, CancellationToken ct)
    {
        if (Touch(sessionId) is { } known) return new(known, null);

        // A lease with this Gateway's own address is that of a hub which is still being opened.
        if (!Has(sessionId) && await leases.OwnersAsync([sessionId]) is [{ } owner] && owner != leases.Address)
        {
            return new(null, owner);
        }

        await changing.WaitAsync(ct);
        try
        {
            if (Touch(sessionId) is { } opened) return new(opened, null);
            if (hubs.TryGetValue(sessionId, out var lapsed) && lapsed.Over.IsCancellationRequested) await DropAsync(lapsed);
            if (!HasRoom && !await EvictOneAsync(ct))
            {
                LogFull(cap);
                throw new RefusedRequestException(Problems.Of(
                    StatusCodes.Status503ServiceUnavailable,
                    ProblemCodes.Unavailable,
                    $"This Gateway has its {cap} sessions, all in use. Try again shortly."));
            }

            if (hubs.TryGetValue(sessionId, out var leaving)) leaving.IsLeaving = false;
            return (Touch(sessionId) ?? await OpenAsync(sessionId, ct)) is { } hub
                ? new(hub, null)
                : new(null, (await leases.OwnersAsync([sessionId]))[0]);
        }
        finally
        {
            changing.Release();
        }
    }

    /// <summary>For a session that a user's call is about to set to work. A closed one needs no hub to refuse it.</summary>
    public Task WakeAsync(Session session, CancellationToken ct) =>
        session.State is SessionState.Closed or SessionState.Archived ? Task.CompletedTask : WakeAsync(session.Id, ct);

    /// <summary>Evicts a hub that has been idle, unless it has been used since that was seen.</summary>
    public Task RetireAsync(Hub hub, SessionEdit read, TimeSpan idleTtl, CancellationToken ct) =>
        ChangeAsync(() => hub.Unused >= idleTtl && !hub.IsBusy ? EvictAsync(hub, read, ct) : Task.CompletedTask, ct);

    /// <summary>
    /// Frees the hub and its lease, if <paramref name="stillTrue"/> holds once nothing else can change the table.
    /// </summary>
    public Task RemoveAsync(Hub hub, Func<bool> stillTrue, CancellationToken ct) =>
        ChangeAsync(() => stillTrue() ? DropAsync(hub) : Task.CompletedTask, ct);

    public async ValueTask DisposeAsync() => await Task.WhenAll(hubs.Values.Select(DropAsync));

    private Hub? Touch(Guid sessionId)
    {
        if (!hubs.TryGetValue(sessionId, out var hub) || hub.IsLeaving || hub.Over.IsCancellationRequested) return null;

        hub.Touch();
        return hub;
    }

    private async Task<Hub?> OpenAsync(Guid sessionId, CancellationToken ct)
    {
        if (await leases.TryOwnAsync(sessionId, ct) is not { } ownership) return null;

        var hub = new Hub(sessionId, ownership, time);
        try
        {
            await tools.GiveUpAsync(hub, callId: null, ct);
            return hubs[sessionId] = hub;
        }
        catch
        {
            await hub.DisposeAsync();
            throw;
        }
    }

    private async Task<bool> EvictOneAsync(CancellationToken ct)
    {
        var quiet = Staying.Where(hub => !hub.IsBusy).OrderByDescending(hub => hub.Unused).ToList();
        foreach (var some in quiet.Chunk(MaxEvictionCandidates))
        {
            var reads = (await sessions.FindAsync([.. some.Select(hub => hub.SessionId)], ct))
                .ToDictionary(read => read.Session.Id);
            foreach (var hub in some)
            {
                if (reads.GetValueOrDefault(hub.SessionId) is { Session.HasWorkInHand: false } read
                    && !await viewers.AnyAsync(hub.SessionId, ct))
                {
                    await EvictAsync(hub, read, ct);
                    return true;
                }

                // It is in use, so it goes to the back, and the next search does not begin with it again.
                hub.Touch();
            }
        }

        return false;
    }

    private async Task EvictAsync(Hub hub, SessionEdit read, CancellationToken ct)
    {
        var session = read.Session;
        if (session.Routable && !await sessions.IsDependedOnAsync(session.OrganisationId, read.Template.Name, ct))
        {
            session = (await writer.ChangeAsync(hub.SessionId, edit => Saving.PutToRest(edit), hub.Lease, ct))?.Session
                ?? session;
        }

        if (Saving.IsBehind(session) && hubs.Values.Count(other => other.IsLeaving) < MaxLeaving) hub.IsLeaving = true;
        else await DropAsync(hub);
    }

    private async Task DropAsync(Hub hub)
    {
        if (hubs.TryRemove(new(hub.SessionId, hub))) await hub.DisposeAsync();
    }

    private async Task ChangeAsync(Func<Task> change, CancellationToken ct)
    {
        await changing.WaitAsync(ct);
        try
        {
            await change();
        }
        finally
        {
            changing.Release();
        }
    }

    [LoggerMessage(
        Level = LogLevel.Error,
        Message = "Refused a session, because all {Cap} hubs are in use. Add a Gateway, or raise MAX_HUBS_PER_INSTANCE")]
    private partial void LogFull(int cap);
}
