namespace Muster.Jobs.Results;

/// <summary>A row of <c>muster.job_nodes</c>.</summary>
/// <param name="Checked">Those of its chunks that a second run confirmed, and that would outlast its quarantine.</param>
public sealed record Contribution(Guid NodeId, int Chunks, int Checked);

/// <summary>Who computed how much of one job. It keeps totals and not increments, so a save is safe to repeat.</summary>
public sealed class Contributions(IEnumerable<Contribution> saved)
{
    private readonly Dictionary<Guid, Contribution> byNode = saved.ToDictionary(one => one.NodeId);
    private readonly HashSet<Guid> changed = [];

    public IReadOnlyList<Contribution> Unsaved => [.. changed.Select(id => byNode[id])];

    public void Credit(StoredResult result)
    {
        var (id, chunks, isChecked) = byNode.GetValueOrDefault(result.NodeId) ?? new(result.NodeId, 0, 0);
        byNode[id] = new(id, chunks + 1, isChecked + (result.Standing == Standing.Checked ? 1 : 0));
        changed.Add(id);
    }

    public void MarkSaved() => changed.Clear();
}
