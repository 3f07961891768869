using Muster.Contracts.Hosts;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using Muster.Sessions.Pools;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;

namespace Muster.Leader.Pools;

/// <summary>Runs pools' checks on nodes, all at once and beside the ticks, so that a slow one holds up nothing.</summary>
internal sealed class PoolChecks(HostCalls calls, Announcer announcer, TimeProvider time)
{
    /// <summary>Beyond the check's own timeout, for the way to the node and the wait for one of its cores.</summary>
    private static readonly TimeSpan Allowance = TimeSpan.FromSeconds(20);

    private readonly Dictionary<Guid, Run> runs = [];

    /// <summary>Starts the checks that are due, and gives the latest result of each.</summary>
    public Dictionary<Guid, CheckResult> Consult(World world, CancellationToken ct)
    {
        Dictionary<Guid, CheckResult> results = [];
        foreach (var template in world.Templates.Where(each => each is { RemovedAt: null, Definition.Pool.Check: not null }))
        {
            var pool = template.Definition.Pool!;
            var hosts = world.Hosts.Where(host => Placement.Objection(host, template, template.OwnerId, world.Now) is null)
                .ToList();
            if (hosts.Count == 0)
            {
                runs.Remove(template.Id);
                results[template.Id] = new(null, "no trusted node that hosts sessions is online");
                continue;
            }

            // What an older revision's check said is not this one's answer.
            var run = runs.GetValueOrDefault(template.Id) is { } known && known.Revision == template.Revision ? known : null;
            var latest = run?.Task switch
            {
                { IsCompletedSuccessfully: true } => run.Task.Result,
                { IsCompleted: false } => run.Previous,
                _ => null,
            };
            if (run is null || (run.Task.IsCompleted && time.GetElapsedTime(run.StartedAt) >= pool.CheckInterval))
            {
                var host = hosts[Random.Shared.Next(hosts.Count)];
                runs[template.Id] = new(template.Revision, time.GetTimestamp(), latest, RunAsync(template, host, latest, ct));
            }

            if (latest is not null) results[template.Id] = latest;
        }

        return results;
    }

    public void KeepOnly(IEnumerable<StoredTemplate> templates)
    {
        foreach (var id in runs.Keys.Except(templates.Select(template => template.Id)).ToList()) runs.Remove(id);
    }

    private async Task<CheckResult> RunAsync(
        StoredTemplate template, Sessions.Hosts.Host host, CheckResult? previous, CancellationToken ct)
    {
        var pool = template.Definition.Pool!;
        var call = new HostCall.Check(template.Id, pool.Check!, pool.CheckTimeout.TotalSeconds);
        var reply = await calls.CallAsync(host.NodeId, call, pool.CheckTimeout + Allowance, ct);
        var result = reply.Error is { } error ? new(null, error.Storable(500)) : CheckResult.Read(reply.Text ?? "");
        if (result != previous) announcer.WakeReconciler();
        return result;
    }

    private sealed record Run(long Revision, long StartedAt, CheckResult? Previous, Task<CheckResult> Task);
}
