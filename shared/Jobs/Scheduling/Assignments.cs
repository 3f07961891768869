using System.Globalization;
using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.Jobs.Records;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling;

public sealed record Assignment(Guid NodeId, ChunkAssignment Chunk);

public sealed record Cancellation(Guid NodeId, string ChunkId);

internal static class Assignments
{
    /// <summary>Reads what <c>cancel</c> in attempts.lua wrote.</summary>
    public static List<Cancellation> ReadCancellations(RedisResult pairs) =>
        [.. pairs.Items().Chunk(2).Select(pair => new Cancellation(pair[0].Id(), pair[1].Text()))];

    /// <summary>Reads what <c>add_assignments</c> in attempts.lua wrote.</summary>
    public static List<Assignment> Read(RedisResult groups)
    {
        List<Assignment> assignments = [];
        foreach (var group in groups.Items().Select(SchedulerLua.Items))
        {
            var (nodeId, plan) = (group[0].Id(), JsonSerializer.Deserialize<JobPlan>((byte[])group[1]!)!);
            foreach (var id in group.Skip(2).Select(SchedulerLua.Text))
            {
                var index = int.Parse(id.AsSpan(id.IndexOf('.') + 1), CultureInfo.InvariantCulture);
                assignments.Add(new(nodeId, plan.Chunk(id, index)));
            }
        }

        return assignments;
    }
}
