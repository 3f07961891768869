using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Bundles;
using Muster.Contracts.Programs;
using Muster.Fleet;
using Muster.Fleet.Signatures;
using Muster.Hosting.Errors;

namespace Muster.Tokens.Bundles;

internal static class BundleEndpoints
{
    public static RouteGroupBuilder MapBundles(this IEndpointRouteBuilder routes)
    {
        var bundles = routes.MapGroup("/bundles").RequireSignature().WithTags("Node protocol");
        bundles.MapGet("/{hash}", DownloadAsync).WithSummary("Download a bundle, or its rest from an offset")
            .Produces<Stream>(contentType: BundleView.MediaType);
        return bundles;
    }

    private static async Task<Results<PushStreamHttpResult, ProblemHttpResult>> DownloadAsync(
        string hash, Signer signer, NodeStore nodes, BundleStore store, HttpResponse response, CancellationToken ct,
        long offset = 0)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);
        if (!BundleView.IsHash(hash) || await store.UseAsync(node.OrganisationId, hash, ct) is not { } bundle)
        {
            return Problems.NotFound("This node's organisation has no bundle with that hash.");
        }

        if (FieldError.UnlessBetween("offset", offset, 0, bundle.Bytes) is { } error) return Problems.Invalid(error);
        response.ContentLength = bundle.Bytes - offset;
        return TypedResults.Stream(body => store.CopyAsync(bundle, offset, body, ct), BundleView.MediaType);
    }
}
