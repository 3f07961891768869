using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Jobs;

public sealed record CancelledChunk(Guid NodeId, string ChunkId);

public sealed class CloseJobScript(IDatabase redis)
{
    private static readonly EmbeddedLua Script = SchedulerLua.Load("close_job.lua");

    public async Task<(IReadOnlyList<CancelledChunk> Cancelled, bool HasMore)> RunAsync(Guid jobId)
    {
        var reply = await Script.RunAsync(redis, [], [jobId.ToString()]);
        return ([.. reply[1].Items().Chunk(2).Select(pair => new CancelledChunk(pair[0].Id(), pair[1].Text()))], (bool)reply[0]);
    }
}
