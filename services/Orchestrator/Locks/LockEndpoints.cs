using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Orchestrator.Agents;
using Muster.Orchestrator.Audit;

namespace Muster.Orchestrator.Locks;

internal static class LockEndpoints
{
    private const int MinTtlMs = 100;
    private const int MaxTtlMs = 10 * 60 * 1000;
    private const string RedlockServers = "LOCK_SERVICE_REDIS_URLS";

    public static IServiceCollection AddLocks(this IServiceCollection services) =>
        services.AddActivatedSingleton(ChooseKeeper).AddSingleton<LockService>();

    public static RouteGroupBuilder MapLocks(this IEndpointRouteBuilder routes)
    {
        var locks = routes.MapCoordination("/api/locks/{name}", "Locks");
        locks.MapPost("", AcquireAsync).WithSummary("Take a lock");
        locks.MapPost("/renew", RenewAsync).WithSummary("Keep a lock for longer");
        locks.MapPost("/release", ReleaseAsync).WithSummary("Give a lock up");
        return locks;
    }

    private static ILeaseKeeper ChooseKeeper(IServiceProvider services)
    {
        var (providers, time) = (services.GetRequiredService<Providers>(), services.GetRequiredService<TimeProvider>());
        if (!"redlock".Equals(providers.Setting("LOCK_SERVICE_PROVIDER"), StringComparison.OrdinalIgnoreCase))
        {
            return providers.RedisFor("LOCK_SERVICE", redisProvider: "single") is { } redis
                ? new RedisLeaseKeeper(redis)
                : new MemoryLeaseKeeper(time);
        }

        // Not commas, which a StackExchange.Redis string has inside it.
        var urls = (providers.Setting(RedlockServers) ?? "")
            .Split([' ', ';'], StringSplitOptions.RemoveEmptyEntries)
            .Distinct()
            .ToList();
        return urls.Count >= 3
            ? new RedlockKeeper([.. urls.Select(url => new RedisLeaseKeeper(providers.Connect(url, RedlockServers)))], time)
            : throw Settings.Refusal(
                $"{RedlockServers} must name at least three independent servers, separated by spaces or semicolons.");
    }

    private static async Task<Results<Ok<HeldLock>, ProblemHttpResult>> AcquireAsync(
        string name, JsonBody<AcquireLockRequest> body, Caller caller, LockService locks, AuditLog audit, CancellationToken ct)
    {
        var (ttlMs, waitMs) = body.Value;
        var error = CoordinationRules.CheckName("name", name)
            ?? FieldError.UnlessBetween("ttlMs", ttlMs, MinTtlMs, MaxTtlMs)
            ?? FieldError.UnlessBetween("waitMs", waitMs, 0, CoordinationRules.MaxWaitMs);
        if (error is not null) return Problems.Invalid(error);

        var held = await locks.AcquireAsync(
            caller.OrganisationId, name, TimeSpan.FromMilliseconds(ttlMs), TimeSpan.FromMilliseconds(waitMs), ct);
        if (held is null) return Problems.Of(StatusCodes.Status409Conflict, ProblemCodes.Locked, $"The lock '{name}' is held.");

        await audit.RecordAsync(caller, "lock.acquired", $"{name} with fence {held.Fence}");
        return TypedResults.Ok(held);
    }

    private static async Task<Results<Ok<RenewedLock>, ProblemHttpResult>> RenewAsync(
        string name, JsonBody<RenewLockRequest> body, Caller caller, LockService locks)
    {
        var (token, ttlMs) = body.Value;
        if (FieldError.UnlessBetween("ttlMs", ttlMs, MinTtlMs, MaxTtlMs) is { } error) return Problems.Invalid(error);

        return await locks.RenewAsync(caller.OrganisationId, name, token, TimeSpan.FromMilliseconds(ttlMs)) is { } validForMs
            ? TypedResults.Ok(new RenewedLock(validForMs))
            : NotHeld(name);
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> ReleaseAsync(
        string name, JsonBody<ReleaseLockRequest> body, Caller caller, LockService locks, AuditLog audit)
    {
        if (!await locks.ReleaseAsync(caller.OrganisationId, name, body.Value.Token)) return NotHeld(name);

        await audit.RecordAsync(caller, "lock.released", name);
        return TypedResults.NoContent();
    }

    private static ProblemHttpResult NotHeld(string name) =>
        Problems.Of(
            StatusCodes.Status409Conflict,
            ProblemCodes.LockLost,
            $"The lock '{name}' has expired, or is not this token's.",
            "token");
}
