using System.Text.Json;
using Muster.Centrifugo;
using Muster.Centrifugo.Api;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Fleet;
using Muster.Jobs;
using Muster.Jobs.Configs;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Chunks;

/// <summary>The methods of <see cref="NodeRpc"/>.</summary>
internal sealed class RpcProxy(NodeDesk desk, ConfigCache configs, LeaveScript leave, NodeStore nodes, Outbox outbox)
    : IProxyHandler
{
    private const int MaxInstanceLength = 64;

    public Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct)
    {
        if (request is not { Peer: { IsNode: true, Id: var nodeId }, Data: var data })
        {
            return Task.FromResult(ProxyReply.Forbidden);
        }

        return request.Method switch
        {
            NodeRpc.Heartbeat => Serve(CallPurpose.Slots, served => Answer(new HeartbeatResponse(served.Slots))),
            NodeRpc.CompleteChunks => CompleteChunksAsync(nodeId, data, ct),
            NodeRpc.GetAssignedChunks => Serve(CallPurpose.List, served => Answer(new AssignedChunksResponse(served.Listed))),
            NodeRpc.GetChunkInfo => Serve(CallPurpose.List, served => new(FindChunk(served, data))),
            NodeRpc.GetConfig => Serve(CallPurpose.Read, served => GetConfigAsync(served.OrganisationId, data, ct)),
            NodeRpc.Leave => Serve(CallPurpose.Read, served => LeaveAsync(nodeId, served.OrganisationId, data, ct)),
            _ => desk.RefuseAsync(nodeId, RealtimeErrors.NotFound, "there is no such method", ct),
        };

        Task<ProxyReply> Serve(CallPurpose purpose, Func<CallOutcome.Served, ValueTask<ProxyReply>> answer) =>
            desk.ServeAsync(new(nodeId, purpose), answer, ct);
    }

    private static ValueTask<ProxyReply> Answer<T>(T data) => new(ProxyReply.Answer(data));

    private static NodeCall ReadBatch(Guid nodeId, JsonElement data)
    {
        List<CheckedReport> reports = data.Field("reports") switch
        {
            null => [],
            { ValueKind: JsonValueKind.Array } list when list.GetArrayLength() <= Limits.MaxReportsPerCall =>
                [.. list.EnumerateArray().Select(ReportReader.Read)],
            _ => throw new MalformedDataException($"reports must be a list of at most {Limits.MaxReportsPerCall}"),
        };
        var purpose = data.OptionalFlag("draw") ?? true ? CallPurpose.Queue : CallPurpose.Report;
        return new(
            nodeId, purpose, reports, data.OptionalText("instance", MaxInstanceLength), data.OptionalFlag("starting") ?? false);
    }

    private static ProxyReply FindChunk(CallOutcome.Served served, JsonElement data)
    {
        var chunkId = data.Text("chunkId", ReportReader.MaxChunkIdLength);
        return served.Listed.FirstOrDefault(chunk => chunk.Id == chunkId) is { } found
            ? ProxyReply.Answer(found)
            : NodeDesk.Stale;
    }

    private Task<ProxyReply> CompleteChunksAsync(Guid nodeId, JsonElement data, CancellationToken ct)
    {
        try
        {
            return desk.ServeAsync(
                ReadBatch(nodeId, data),
                served => Answer(
                    new CompleteChunksResponse(served.Receipts, ChunkGroup.Of(served.Drawn), served.Held, served.Slots)),
                ct);
        }
        catch (MalformedDataException ex)
        {
            return desk.RefuseAsync(nodeId, RealtimeErrors.BadRequest, ex.Message, ct);
        }
    }

    private async ValueTask<ProxyReply> GetConfigAsync(Guid? organisationId, JsonElement data, CancellationToken ct)
    {
        var hash = data.Text("hash", maxLength: 128);
        return await configs.FindAsync(organisationId, hash, ct) switch
        {
            null => ProxyReply.Deny(RealtimeErrors.NotFound, "config not found"),
            { Length: > Limits.MaxConfigBytesOverRpc } =>
                ProxyReply.Deny(RealtimeErrors.TooLarge, $"too large: use GET /config/{hash}"),
            // Raw, so that the node gets the very bytes that were hashed.
            var config => ProxyReply.Answer(new { hash, config = new RawJson(config) }),
        };
    }

    private async ValueTask<ProxyReply> LeaveAsync(Guid nodeId, Guid? organisationId, JsonElement data, CancellationToken ct)
    {
        if (!await leave.RunAsync(nodeId, data.OptionalText("instance", MaxInstanceLength))) return NodeDesk.Superseded;

        outbox.ToOrganisation(organisationId, OrganisationHint.Nodes);
        await nodes.MarkLastSeenAsync([nodeId], ago: TimeSpan.Zero, ct);
        return ProxyReply.Answer(new { });
    }
}
