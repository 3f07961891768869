using System.Diagnostics;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Muster.Bundles;
using Muster.Contracts;
using Muster.Contracts.Programs;
using Muster.Hosting.Errors;
using Muster.Identity;

namespace Muster.Portal.Bundles;

internal static class BundleEndpoints
{
    public static RouteGroupBuilder MapBundles(this IEndpointRouteBuilder routes)
    {
        var bundles = routes.MapGroup("/api/bundles").RequireUser(Permissions.RunJobs).WithTags("Bundles");
        bundles.MapGet("/{hash}", GetAsync).WithSummary("Ask whether a bundle has been uploaded");
        bundles.MapPut("/{hash}", UploadAsync).WithSummary("Upload a bundle: a tar archive, named by its SHA-256")
            .WithMetadata(new RequestSizeLimitAttribute(Limits.MaxBundleBytes));
        return bundles;
    }

    private static async Task<Results<Ok<BundleView>, ProblemHttpResult>> GetAsync(
        string hash, Caller caller, BundleStore store, CancellationToken ct) =>
        BundleView.IsHash(hash) && await store.UseAsync(caller.OrganisationId, hash, ct) is { } bundle
            ? TypedResults.Ok(new BundleView(hash, bundle.Bytes))
            : Problems.NotFound("The organisation has no bundle with that hash.");

    /// <summary>Every answer but a wrong hash is given before the body is read.</summary>
    private static async Task<Results<Created<BundleView>, Ok<BundleView>, ProblemHttpResult>> UploadAsync(
        string hash, HttpRequest request, Caller caller, BundleStore store, CancellationToken ct)
    {
        if (!BundleView.IsHash(hash)) return Problems.Invalid(new("hash", BundleView.HashRule));
        if (request.ContentLength is not (> 0 and var bytes))
        {
            return Problems.Invalid(new("Content-Length", "must give the bundle's size, which cannot be 0"));
        }

        if (bytes > Limits.MaxBundleBytes)
        {
            var detail = $"The bundle has {bytes:N0} bytes; the limit is {Limits.MaxBundleBytes:N0} (256 MB).";
            return Problems.Of(StatusCodes.Status413PayloadTooLarge, ProblemCodes.TooLarge, detail);
        }

        if (await store.UseAsync(caller.OrganisationId, hash, ct) is { } known)
        {
            return TypedResults.Ok(new BundleView(hash, known.Bytes));
        }

        return await store.SaveAsync(caller.OrganisationId, hash, bytes, request.Body, ct) switch
        {
            Upload.Stored => TypedResults.Created($"/api/bundles/{hash}", new BundleView(hash, bytes)),
            Upload.WrongHash(var actual) => Problems.Invalid(new("hash", $"must be the body's SHA-256, which is {actual}")),
            Upload.OverQuota(var message) => Problems.LimitReached(message),
            _ => throw new UnreachableException(),
        };
    }
}
