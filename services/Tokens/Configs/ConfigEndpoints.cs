using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Fleet;
using Muster.Fleet.Signatures;
using Muster.Hosting.Errors;
using Muster.Jobs.Configs;

namespace Muster.Tokens.Configs;

internal static class ConfigEndpoints
{
    public static RouteGroupBuilder MapConfigs(this IEndpointRouteBuilder routes)
    {
        var configs = routes.MapGroup("/config").RequireSignature().WithTags("Node protocol");
        configs.MapGet("/{hash}", DownloadAsync).WithSummary("Download a job's config").Produces<object>();
        return configs;
    }

    private static async Task<Results<FileContentHttpResult, ProblemHttpResult>> DownloadAsync(
        string hash, Signer signer, NodeStore nodes, ConfigCache configs, CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);

        return await configs.FindAsync(node.OrganisationId, hash, ct) is { } config
            ? TypedResults.Bytes(config, "application/json")
            : Problems.NotFound("This node's organisation has no config with that hash.");
    }
}
