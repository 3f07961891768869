using System.Net;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Nodes;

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

        // One call, where a large fleet's list would take many.
        if (wanted.ToList() is [var only])
        {
            var reply = await run.Client.SendAsync((api, ct) => api.GetNodeAsync(only, ct), ct);
            if (reply.Status != HttpStatusCode.NotFound) known[only] = reply.As<NodeView>().Value.Name;
            return new(known);
        }

        await foreach (var node in NodeCommands.ListAllAsync(run, ct))
        {
            if (wanted.Contains(node.Id)) known[node.Id] = node.Name;
            if (known.Count == wanted.Count) break;
        }

        return new(known);
    }
}
