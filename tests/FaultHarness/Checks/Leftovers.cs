using System.Text.RegularExpressions;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;
using StackExchange.Redis;
using Xunit;

namespace Muster.FaultHarness.Checks;

/// <summary>What may not remain once every job has ended.</summary>
public static partial class Leftovers
{
    /// <summary>
    /// Waits until Redis has no key of a job, a queue of work or an attempt, and no other that would stay for ever.
    /// </summary>
    /// <param name="of">Looks only at the keys that name this organisation, its nodes or its jobs.</param>
    public static async Task AssertNoKeysAsync(Cluster cluster, Fleet? of = null)
    {
        await using var connection = await cluster.ConnectToRedisAsync();
        var redis = connection.GetDatabase();
        Guid?[] ids =
            of is null ? [] : [of.Id, of.Admin.Id, .. of.Jobs.Select(job => job.Id), .. of.Nodes.Select(node => node.Id)];
        var nodesAreRunning = (of ?? cluster.Fleet).Nodes.Any(node => node.ProcessId is not null);
        await Wait.ForAsync(FindAsync, keys => keys.Count == 0, "Redis without leftover keys");

        async Task<List<string>> FindAsync()
        {
            List<string> found = [];
            foreach (var key in (string[])(await redis.ExecuteAsync("KEYS", "*"))!)
            {
                var isInScope = of is null || ids.OfType<Guid>().Any(id => key.Contains($"{id}", StringComparison.Ordinal));
                if (isInScope && !await MayRemainAsync(redis, key, nodesAreRunning)) found.Add(key);
            }

            return found;
        }
    }

    /// <summary>The running processes of these parts, and all their descendants.</summary>
    internal static async Task<IReadOnlyList<ProcessTable.Entry>> ProcessesOfAsync(IEnumerable<Part> parts)
    {
        var ids = parts.Select(part => part.ProcessId).ToHashSet();
        var all = await ProcessTable.ReadAsync();
        var found = all.Where(process => ids.Contains(process.Id)).ToList();
        for (var i = 0; i < found.Count; i++) found.AddRange(all.Where(process => process.ParentId == found[i].Id));
        return found;
    }

    /// <summary>Each part is one living process, with no children.</summary>
    internal static async Task AssertNoStraysAsync(IReadOnlyList<Part> parts) =>
        Assert.Equal(
            parts.Select(part => part.ProcessId ?? 0).Order(), (await ProcessesOfAsync(parts)).Select(p => p.Id).Order());

    internal static Task AssertGoneAsync(IReadOnlyList<ProcessTable.Entry> processes) =>
        Wait.ForAsync(() => ProcessTable.SurvivorsAsync(processes), survivors => survivors.Count == 0, "every process gone");

    private static async Task<bool> MayRemainAsync(IDatabase redis, string key, bool nodesAreRunning)
    {
        if (key is "muster:turn" or "muster:history" || (nodesAreRunning && OfOnlineNodes().IsMatch(key))) return true;
        const int NeverExpires = -1;
        return !OfWork().IsMatch(key) && (long)await redis.ExecuteAsync("PTTL", key) != NeverExpires;
    }

    [GeneratedRegex("^muster:(nodes|node:[^:]+|queue:.+:(nodes|trusted))$")]
    private static partial Regex OfOnlineNodes();

    [GeneratedRegex(":(jobs?|queues?|share|attempts|deadlines)(:|$)")]
    private static partial Regex OfWork();
}
