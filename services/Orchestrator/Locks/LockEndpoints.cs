using System.Diagnostics;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Orchestrator.Agents;

namespace Muster.Orchestrator.Locks;

internal static class LockEndpoints
{
    private const int MinTtlMs = 100;
    private const int MaxTtlMs = 10 * 60 * 1000;

    public static RouteGroupBuilder MapLocks(this IEndpointRouteBuilder routes)
    {
        var locks = routes.MapCoordination("/api/locks/{name}", "Locks");
        locks.MapPost("", AcquireAsync).WithSummary("Take a lock");
        locks.MapPost("/renew", RenewAsync).WithSummary("Keep a lock for longer");
        locks.MapPost("/release", ReleaseAsync).WithSummary("Give a lock up");
        return locks;
    }

    private static async Task<Results<Ok<HeldLock>, ProblemHttpResult>> AcquireAsync(
        string name,
        JsonBody<AcquireLockRequest> body,
        Caller caller,
        LockService locks,
        HttpResponse response,
        CancellationToken ct)
    {
        var (ttlMs, waitMs) = body.Value;
        var error = Check(name, ttlMs) ?? FieldError.UnlessBetween("waitMs", waitMs, 0, CoordinationRules.MaxWaitMs);
        if (error is not null) return Problems.Invalid(error);

        switch (await locks.AcquireAsync(caller, name, TimeSpan.FromMilliseconds(ttlMs), TimeSpan.FromMilliseconds(waitMs), ct))
        {
            case Acquisition.Granted(var held):
                return TypedResults.Ok(held);
            case Acquisition.Refused:
                return Problems.Of(StatusCodes.Status409Conflict, ProblemCodes.Locked, $"The lock '{name}' is held.");
            case Acquisition.TooManyWaiting:
                return Problems.LimitReached($"A user may have {LockService.MaxWaitingPerUser} requests waiting for locks.");
            case Acquisition.Stopping:
                response.Headers.RetryAfter = "1";
                return Problems.Of(
                    StatusCodes.Status503ServiceUnavailable, ProblemCodes.Unavailable, "This replica is stopping. Ask again.");
            default:
                throw new UnreachableException();
        }
    }

    private static async Task<Results<Ok<RenewedLock>, ProblemHttpResult>> RenewAsync(
        string name, JsonBody<RenewLockRequest> body, Caller caller, LockService locks)
    {
        var (token, ttlMs) = body.Value;
        if (Check(name, ttlMs) is { } error) return Problems.Invalid(error);

        return await locks.RenewAsync(caller, name, token, TimeSpan.FromMilliseconds(ttlMs)) is { } renewed
            ? TypedResults.Ok(renewed)
            : NotHeld(name);
    }

    private static async Task<Results<NoContent, ProblemHttpResult>> ReleaseAsync(
        string name, JsonBody<ReleaseLockRequest> body, Caller caller, LockService locks)
    {
        if (CoordinationRules.CheckName("name", name) is { } error) return Problems.Invalid(error);

        return await locks.ReleaseAsync(caller, name, body.Value.Token) ? TypedResults.NoContent() : NotHeld(name);
    }

    private static FieldError? Check(string name, int ttlMs) =>
        CoordinationRules.CheckName("name", name) ?? FieldError.UnlessBetween("ttlMs", ttlMs, MinTtlMs, MaxTtlMs);

    private static ProblemHttpResult NotHeld(string name) => Problems.Of(
        StatusCodes.Status409Conflict, ProblemCodes.LockLost, $"The lock '{name}' has expired, or is not this token's.", "token");
}
