using System.Diagnostics.Metrics;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Hosting.Errors;
using Muster.Leader.Election;
using Muster.Sessions.Pools;
using Muster.Sessions.Storage;
using StackExchange.Redis;

namespace Muster.Leader.Pools;

/// <summary>
/// Reads everything, lets <see cref="Tick"/> decide, and commits that. It remembers nothing that matters, and if a read fails it
/// does nothing at all.
/// </summary>
internal sealed partial class Reconciler(
    WorldReader reader,
    PoolChecks checks,
    SessionStore sessions,
    SessionWriter writer,
    TemplateStore templates,
    Announcer announcer,
    IConnectionMultiplexer redis,
    Outages outages,
    Meter meter,
    TimeProvider time,
    ILogger<Reconciler> logger) : ILeaderTask
{
    private const int MaxCommitsPerOrganisation = 500;
    private const int ConcurrentCommits = 8;
    private const int MaxReplays = 3;

    private readonly HashSet<Guid> skipped = [];

    private readonly Histogram<double> duration = meter.CreateHistogram<double>(
        "muster.reconciler.tick",
        "s",
        "How long a tick took",
        advice: new() { HistogramBucketBoundaries = [0.01, 0.1, 0.5, 1, 5] });

    public TimeSpan Interval { get; } = TimeSpan.FromSeconds(1);

    public Task ListenAsync(Action wake, CancellationToken ct) => redis.ListenAsync(Announcer.ReconcilerChannel, wake, ct);

    public async Task RunOnceAsync(Lease lease, CancellationToken ct)
    {
        var began = time.GetTimestamp();
        var worlds = await reader.ReadAsync(ct);
        checks.KeepOnly(worlds.SelectMany(world => world.Templates));
        foreach (var world in worlds)
        {
            foreach (var session in world.Sessions.Where(s => s.State == SessionState.Unknown && skipped.Add(s.Id)))
            {
                LogUnknownState(session.Id);
            }

            try
            {
                await ApplyAsync(world, Tick.Decide(world with { Checks = checks.Consult(world, ct) }), lease, ct);
            }
            catch (Exception ex) when (!Lease.IsLost(ex) && !outages.Explains(ex) && !ct.IsCancellationRequested)
            {
                // One organisation's trouble must not stop the others' pools.
                LogFailed(ex, world.Templates[0].OrganisationId);
            }
        }

        var took = time.GetElapsedTime(began);
        duration.Record(took.TotalSeconds);

        // A stream of hints would otherwise keep it, and the database, busy all the time.
        await Task.Delay(2 * took < Interval ? 2 * took : Interval, time, ct);
    }

    private async Task ApplyAsync(World world, Plan plan, Lease lease, CancellationToken ct)
    {
        // First, so that a leader which dies half way has counted too many replacements and not too few.
        foreach (var (templateId, status) in plan.Statuses)
        {
            await templates.SetStatusAsync(templateId, status, lease, ct);
            announcer.Hint(world.Templates[0].OrganisationId, OrganisationHint.Templates);
            if (status.Note is { } note && note != world.Statuses.GetValueOrDefault(templateId)?.Note)
            {
                LogPoolNote(templateId, note);
            }
        }

        var concurrently = new ParallelOptions { MaxDegreeOfParallelism = ConcurrentCommits, CancellationToken = ct };
        await Parallel.ForEachAsync(
            plan.Edits.Take(MaxCommitsPerOrganisation), concurrently, (edit, ct) => CommitAsync(edit, lease, ct));
        if (plan.Edits.Count > MaxCommitsPerOrganisation)
        {
            // The creations counted on all of them.
            announcer.WakeReconciler();
            return;
        }

        foreach (var creation in plan.Creations.Take(MaxCommitsPerOrganisation))
        {
            // A user has taken the slot or the last of the quota meanwhile, which the next tick will see.
            if ((await writer.CreateAsync(creation.Blueprint, world.Now, creation.Place, lease, ct)).Refusal is not null) return;
        }
    }

    private async ValueTask CommitAsync(PlannedEdit planned, Lease lease, CancellationToken ct)
    {
        var edit = planned.Edit;
        for (var replays = 0; !await writer.TryCommitAsync(edit, lease, ct) && replays < MaxReplays; replays++)
        {
            if (await sessions.FindAsync(edit.Session.Id, ct) is not { } fresh) return;
            planned.Replay(edit = fresh);
        }
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "Session {SessionId} is in a state that this version does not know, and is skipped")]
    private partial void LogUnknownState(Guid sessionId);

    [LoggerMessage(Level = LogLevel.Error, Message = "The tick of organisation {OrganisationId} failed, and will be tried again")]
    private partial void LogFailed(Exception exception, Guid organisationId);

    [LoggerMessage(Level = LogLevel.Warning, Message = "The pool of template {TemplateId}: {Note}")]
    private partial void LogPoolNote(Guid templateId, string note);
}
