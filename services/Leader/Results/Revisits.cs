using System.Collections.Concurrent;

namespace Muster.Leader.Results;

/// <summary>Tells the collector of jobs whose rows were revised in this term. A new term reads every row anyway.</summary>
internal sealed class Revisits
{
    private readonly ConcurrentDictionary<Guid, bool> requested = [];

    public event Action? Requested;

    public void Request(IEnumerable<Guid> jobIds)
    {
        foreach (var id in jobIds) requested[id] = true;
        Requested?.Invoke();
    }

    public List<Guid> Take() => [.. requested.Keys.Where(id => requested.TryRemove(id, out _))];
}
