using Microsoft.Extensions.Options;
using Muster.Contracts.Sessions;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Gateway.Snapshots;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Storage;
using StackExchange.Redis;
using Host = Muster.Sessions.Hosts.Host;

namespace Muster.Gateway.Hubs;

/// <summary>
/// Every hub's timers in one loop: it adopts sessions that have no owner, starts what is due, and evicts the idle.
/// </summary>
internal sealed partial class HubKeeper(
    HubTable hubs,
    SessionLeases leases,
    SessionStore sessions,
    HostStore hosts,
    SessionWriter writer,
    Migrator migrator,
    SnapshotTaker snapshots,
    Viewers viewers,
    IConnectionMultiplexer redis,
    Outages outages,
    IHostApplicationLifetime lifetime,
    IOptions<HubOptions> options,
    TimeProvider time,
    ILogger<HubKeeper> logger) : BackgroundService
{
    private const int MaxAdoptionsPerPass = 100;
    private const int MaxRoutineSnapshots = 8;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Wakeup wakeup = new(time);
    private readonly TimeSpan idleTtl = options.Value.IdleTtl;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // Before the web server stops, which would otherwise wait for every tool call that is running.
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken, lifetime.ApplicationStopping);
        stoppingToken = either.Token;
        var listening = redis.ListenAsync(Announcer.HubsChannel, wakeup.Signal, stoppingToken);
        try
        {
            while (true)
            {
                await wakeup.WaitAsync(Interval, stoppingToken);

                // A lease names this Gateway's address, which it has only once it listens.
                if (lifetime.ApplicationStarted.IsCancellationRequested)
                {
                    await GuardedAsync(() => RunOnceAsync(stoppingToken), stoppingToken);
                }
            }
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            // Now, while Redis is still connected, so that another Gateway need not wait for the leases to run out.
            await hubs.DisposeAsync();
            await listening;
        }
    }

    private async Task RunOnceAsync(CancellationToken ct)
    {
        foreach (var hub in hubs.All.Where(hub => hub.Over.IsCancellationRequested))
        {
            LogLost(hub.SessionId);
            await hubs.RemoveAsync(hub, () => true, ct);
        }

        await AdoptAsync(ct);
        if (hubs.All is not { Count: > 0 } own) return;

        var reads = (await sessions.FindAsync([.. own.Select(hub => hub.SessionId)], ct)).ToDictionary(read => read.Session.Id);
        var fleet = (await hosts.AllAsync(organisationId: null, ct)).ToDictionary(host => host.NodeId);
        foreach (var hub in own)
        {
            var read = reads.GetValueOrDefault(hub.SessionId);
            try
            {
                await TendAsync(hub, read, fleet.GetValueOrDefault(read?.Session.NodeId ?? Guid.Empty), ct);
            }
            catch (Exception ex) when (Lease.IsLost(ex))
            {
                await hubs.RemoveAsync(hub, () => true, ct);
            }
        }
    }

    private async Task AdoptAsync(CancellationToken ct)
    {
        var needy = (await sessions.InNeedOfHubsAsync(ct)).FindAll(session => !hubs.Has(session.Id));
        var owners = await leases.OwnersAsync(needy.Select(session => session.Id));
        foreach (var (id, isMoving) in needy.Where((_, i) => owners[i] is null).Take(MaxAdoptionsPerPass))
        {
            // Only a move is worth another's eviction: everything else goes on without a hub.
            if (!isMoving && !hubs.HasRoom) return;
            try
            {
                await hubs.WakeAsync(id, ct);
            }
            catch (RefusedRequestException)
            {
                return;
            }
        }
    }

    private async Task TendAsync(Hub hub, SessionEdit? read, Host? home, CancellationToken ct)
    {
        if (read is not { Session: { State: not (SessionState.Closed or SessionState.Unknown) } session })
        {
            await hubs.RemoveAsync(hub, () => true, ct);
            return;
        }

        Moves.BeginIfDue(read, home);
        if (read.HasChanges) await writer.TryCommitAsync(read, hub.Lease, ct);

        var canSave = home?.StandingAt(read.Now) == NodeStanding.Online && Saving.IsBehind(session);
        if (session.Move is not null)
        {
            if (hub.Moving.IsCompleted) hub.Moving = Task.Run(() => GuardedAsync(() => migrator.RunAsync(hub), hub.Over), ct);
        }
        else if (canSave && (hub.IsLeaving || Saving.IsDue(read)))
        {
            if (hub.Saving.IsCompleted && hubs.All.Count(other => !other.Saving.IsCompleted) < MaxRoutineSnapshots)
            {
                hub.Saving = Task.Run(() => GuardedAsync(() => snapshots.TakeAsync(hub, new(), hub.Over), hub.Over), ct);
            }
        }
        else if (hub.IsLeaving)
        {
            await hubs.RemoveAsync(hub, () => hub is { IsLeaving: true, IsBusy: false }, ct);
        }
        else if (await IsIdleAsync(hub, read, ct))
        {
            await hubs.RetireAsync(hub, read, idleTtl, ct);
        }
    }

    private async Task<bool> IsIdleAsync(Hub hub, SessionEdit read, CancellationToken ct)
    {
        if (read.Session.HasWorkInHand || !hub.ToolCalls.IsEmpty) hub.Touch();

        // Looked for now and then, so that the time counts from about when the last viewer left.
        var sample = idleTtl / 10;
        if (hub.Unused >= sample && (time.GetElapsedTime(hub.LookedAt) >= sample || hub.Unused >= idleTtl))
        {
            hub.LookedAt = time.GetTimestamp();
            if (await viewers.AnyAsync(hub.SessionId, ct)) hub.Touch();
        }

        return hub.Unused >= idleTtl && read.Now - read.Session.LastActiveAt >= idleTtl;
    }

    /// <summary>Whatever fails is still due at the next pass.</summary>
    private async Task GuardedAsync(Func<Task> work, CancellationToken ct)
    {
        try
        {
            await work();
        }
        catch (Exception ex)
            when (ct.IsCancellationRequested || ex is OperationCanceledException || Lease.IsLost(ex) || outages.Explains(ex))
        {
            LogPostponed(ex.Message);
        }
        catch (Exception ex)
        {
            LogFailed(ex);
        }
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "No longer the owner of session {SessionId}: its lease could not be renewed")]
    private partial void LogLost(Guid sessionId);

    [LoggerMessage(Level = LogLevel.Debug, Message = "A hub's work is postponed: {Cause}")]
    private partial void LogPostponed(string cause);

    [LoggerMessage(Level = LogLevel.Error, Message = "A hub's work failed, and will be tried again")]
    private partial void LogFailed(Exception exception);
}
