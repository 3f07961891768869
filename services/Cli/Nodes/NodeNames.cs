using Muster.Cli.Api;
using Muster.Cli.Output;

namespace Muster.Cli.Nodes;

/// <summary>What to call the nodes that an answer mentions by id.</summary>
internal sealed class NodeNames(Dictionary<Guid, string> known)
{
    /// <summary>A revoked node is in no list, and goes by its id.</summary>
    public string this[Guid id] => known.GetValueOrDefault(id) ?? Format.ShortId(id);

    public static async Task<NodeNames> FindAsync(ClientRun run, IEnumerable<Guid?> ids, CancellationToken ct)
    {
        var (wanted, known) = (ids.OfType<Guid>().ToHashSet(), new Dictionary<Guid, string>());
        if (run.Json || wanted.Count == 0) return new(known);

        await foreach (var node in NodeCommands.ListAllAsync(run, ct))
        {
            if (wanted.Contains(node.Id)) known[node.Id] = node.Name;
            if (known.Count == wanted.Count) break;
        }

        return new(known);
    }
}
