namespace Muster.Node.Chunks;

/// <summary>The ids that were added last.</summary>
internal sealed class RecentIds(int capacity)
{
    private readonly HashSet<string> ids = [];
    private readonly Queue<string> byAge = new();

    public bool Contains(string id) => ids.Contains(id);

    public void Add(string id)
    {
        if (ids.Add(id)) byAge.Enqueue(id);
        if (byAge.Count > capacity) ids.Remove(byAge.Dequeue());
    }
}
