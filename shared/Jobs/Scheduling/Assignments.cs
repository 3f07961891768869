using System.Text.Json;
using Muster.Contracts.Nodes;
using Muster.Jobs.Records;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling;

public sealed record Assignment(Guid NodeId, ChunkAssignment Chunk);

internal static class Assignments
{
    /// <summary>Reads what <c>add_assignments</c> in attempts.lua wrote.</summary>
    public static List<Assignment> Read(RedisResult groups)
    {
        List<Assignment> assignments = [];
        foreach (var group in groups.Items().Select(SchedulerLua.Items))
        {
            var (nodeId, plan) = (group[0].Id(), JsonSerializer.Deserialize<JobPlan>((byte[])group[1]!)!);
            for (var i = 2; i < group.Length; i += 2) assignments.Add(new(nodeId, plan.Chunk(group[i].Text(), (int)group[i + 1])));
        }

        return assignments;
    }
}
