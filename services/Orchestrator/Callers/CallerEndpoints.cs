using Microsoft.AspNetCore.Mvc;
using Muster.Coordination;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Caching;
using Muster.Orchestrator.Policies;

namespace Muster.Orchestrator.Callers;

/// <summary>The other side of <see cref="IOrchestratorApi"/>.</summary>
internal static class CallerEndpoints
{
    public static IServiceCollection AddCallers(this IServiceCollection services) => services
        .AddProvider<IPolicyCache>(
            "POLICY_CACHE",
            provider => ActivatorUtilities.CreateInstance<MemoryPolicyCache>(provider),
            (provider, redis) => ActivatorUtilities.CreateInstance<RedisPolicyCache>(provider, redis))
        .AddActivatedSingleton<RedisGauges>()
        .AddSingleton<ICallerDirectory, CallerDirectory>();

    public static RouteGroupBuilder MapCallers(this IEndpointRouteBuilder routes)
    {
        var callers = routes.MapInternal();
        callers.MapGet("/caller", FindBySecretAsync);
        callers.MapGet("/credentials/{id:guid}/caller", FindByCredentialAsync);
        return callers;
    }

    private static async Task<CallerLookup> FindBySecretAsync(
        [FromHeader(Name = IOrchestratorApi.SecretHeader)] string secret, ICallerDirectory directory, CancellationToken ct) =>
        new(await directory.FindBySecretAsync(secret, ct));

    private static async Task<CallerLookup> FindByCredentialAsync(Guid id, ICallerDirectory directory, CancellationToken ct) =>
        new(await directory.FindByCredentialAsync(id, ct));
}
