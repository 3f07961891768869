namespace Muster.Node.Chunks;

/// <summary>Waiting chunks, in a lane for each job. Lanes take turns, so a small job is not stuck behind a big one.</summary>
internal sealed class RoundRobinQueue
{
    private readonly LinkedList<LinkedList<HeldChunk>> turns = new();
    private readonly Dictionary<Guid, LinkedListNode<LinkedList<HeldChunk>>> lanes = [];

    public int Count { get; private set; }

    /// <summary>The longest-waiting chunk of each job.</summary>
    public IEnumerable<HeldChunk> Heads => turns.Select(lane => lane.First!.Value);

    public void Add(HeldChunk chunk)
    {
        var job = chunk.Assignment.JobId;
        if (!lanes.TryGetValue(job, out var lane)) lanes[job] = lane = turns.AddLast(new LinkedList<HeldChunk>());
        lane.Value.AddLast(chunk.Place);
        Count++;
    }

    /// <summary>Takes the next chunk, passing over jobs whose config has yet to arrive.</summary>
    public HeldChunk? TakeReady()
    {
        for (var lane = turns.First; lane is not null; lane = lane.Next)
        {
            var chunk = lane.Value.First!.Value;
            if (!chunk.Runner.IsCompleted) continue;
            turns.Remove(lane);
            turns.AddLast(lane);
            Remove(chunk);
            return chunk;
        }

        return null;
    }

    public void Remove(HeldChunk chunk)
    {
        var lane = chunk.Place.List!;
        lane.Remove(chunk.Place);
        Count--;
        if (lane.Count == 0 && lanes.Remove(chunk.Assignment.JobId, out var turn)) turns.Remove(turn);
    }
}
