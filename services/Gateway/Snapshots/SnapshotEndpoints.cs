using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Fleet;
using Muster.Fleet.Signatures;
using Muster.Gateway.Hosts;
using Muster.Gateway.Sessions;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Snapshots;

internal static partial class SnapshotEndpoints
{
    public static void MapSnapshots(this IEndpointRouteBuilder routes)
    {
        var session = NamedSession.Group(routes);
        session.MapGet("/snapshots", ListAsync).WithSummary("List a session's snapshots, newest first");
        session.MapGet("/snapshots/{snapshotId:guid}", ExportAsync).WithSummary("Download a snapshot, as a gzipped tar");

        var part = routes.MapGroup("/nodes/snapshots/{id:guid}/parts/{part:int:min(0)}")
            .RequireSignature()
            .WithTags("Node protocol");
        part.MapPut("", UploadAsync).WithSummary("Upload a part of a snapshot").WithMetadata(new BodyLimit(SnapshotParts.Bytes));
        part.MapGet("", DownloadAsync).WithSummary("Download a part of the snapshot that a runtime starts from");
    }

    private static async Task<Ok<Page<SnapshotView>>> ListAsync(
        NamedSession named, SnapshotRecords records, CancellationToken ct) =>
        TypedResults.Ok(Page.Of((await records.ListAsync(named.Session.Id, ct)).Select(record => record.ToView())));

    private static async Task<Results<PushStreamHttpResult, ProblemHttpResult>> ExportAsync(
        NamedSession named,
        Guid snapshotId,
        HttpResponse response,
        SnapshotRecords records,
        [FromServices] ISnapshotStore store,
        ILogger<ISnapshotStore> logger,
        CancellationToken ct)
    {
        if (await records.FindAsync(snapshotId, ct) is not { } snapshot || snapshot.SessionId != named.Session.Id)
        {
            return Problems.NotFound($"Session {named.Session.Name} has no snapshot {snapshotId}.");
        }

        return TypedResults.Stream(CopyAsync, "application/gzip", $"{named.Session.Name}.tar.gz");

        async Task CopyAsync(Stream body)
        {
            // With a length, a download that is cut short cannot pass for a whole one.
            response.ContentLength = snapshot.Bytes;
            for (var part = 0; (long)part * SnapshotParts.Bytes < snapshot.Bytes; part++)
            {
                await using var content = await store.OpenAsync(snapshotId, part, ct);
                if (content is null)
                {
                    if (!response.HasStarted) throw new RefusedRequestException(Missing(part));
                    LogMissing(logger, part, snapshotId);
                    response.HttpContext.Abort();
                    return;
                }

                await content.CopyToAsync(body, ct);
            }
        }
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> UploadAsync(
        Guid id,
        int part,
        Signer signer,
        HttpContext context,
        NodeStore nodes,
        SnapshotRecords records,
        [FromServices] ISnapshotStore store,
        IOptions<SnapshotOptions> options,
        CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);

        var (bytes, offset) = (await RequestBytes.ReadAsync(context), (long)part * SnapshotParts.Bytes);
        var unwanted = Problems.NotFound("That part of that snapshot is not expected from this node.");
        if (HostSync.WhyNot(node) is not null || !await records.ExpectsAsync(id, node.Id, offset, ct)) return unwanted;

        // Files that do not compress come out a little larger.
        if (offset > options.Value.MaxBytes * 1.1)
        {
            return Problems.Of(
                StatusCodes.Status413PayloadTooLarge,
                ProblemCodes.TooLarge,
                $"A snapshot may have {options.Value.MaxMegabytes:N0} MB.");
        }

        await store.PutAsync(id, part, bytes, ct);
        if (await records.StoredUpToAsync(id, offset + bytes.Length, ct)) return TypedResults.NoContent();

        // It was given up on while this part was on its way, and the sweep may have been already.
        if (await records.FindAsync(id, ct) is null) await store.DeleteAsync(id, ct);
        return unwanted;
    }

    private static async Task<Results<FileStreamHttpResult, ProblemHttpResult>> DownloadAsync(
        Guid id,
        int part,
        Signer signer,
        NodeStore nodes,
        SessionStore sessions,
        [FromServices] ISnapshotStore store,
        CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);

        var isOrdered = HostSync.WhyNot(node) is null && (await sessions.OnNodeAsync(node.Id, ct)).Any(read =>
            read.Session.Workspace.SnapshotId == id
                && read.Session.Placed.Any(p => p.NodeId == node.Id && p.Runtime.Phase == RuntimePhase.Starting));
        if (!isOrdered) return Problems.NotFound("This node has no order to start from that snapshot.");

        return await store.OpenAsync(id, part, ct) is { } content
            ? TypedResults.Stream(content, "application/octet-stream")
            : Missing(part);
    }

    private static ProblemHttpResult Missing(int part) =>
        Problems.NotFound($"Part {part} of the snapshot is missing from the store. Every Gateway must have the same one.");

    [LoggerMessage(Level = LogLevel.Warning, Message = "Part {Part} of snapshot {SnapshotId} is missing from the store")]
    private static partial void LogMissing(ILogger logger, int part, Guid snapshotId);
}
