using System.Threading.RateLimiting;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Hosting.Errors;
using Muster.Identity;

namespace Muster.Orchestrator.Agents;

internal sealed class CallLimitOptions
{
    /// <summary>For one user at one replica. Ten seconds' worth may come at once.</summary>
    public int CoordinationCallsPerSecond { get; set; } = 200;
}

/// <summary>Keeps one user's runaway agent from taking the Redis that logins and jobs depend on.</summary>
internal static class CallLimit
{
    public const string Policy = "coordination";

    private const int BurstSeconds = 10;

    public static IServiceCollection AddCallLimit(this IServiceCollection services)
    {
        services.AddOptions<CallLimitOptions>()
            .BindConfiguration("RateLimits")
            .Validate(
                o => o.CoordinationCallsPerSecond is > 0 and <= 1_000_000,
                "RateLimits:CoordinationCallsPerSecond must be from 1 to 1,000,000.")
            .ValidateOnStart();
        return services.AddRateLimiter(limiter =>
        {
            limiter.AddPolicy(Policy, context => RateLimitPartition.GetTokenBucketLimiter(
                context.Features.Get<Caller>()?.UserId, _ => Bucket(PerSecond(context))));
            limiter.OnRejected = (refused, _) => new(RefuseAsync(refused.HttpContext));
        });
    }

    private static int PerSecond(HttpContext context) =>
        context.RequestServices.GetRequiredService<IOptions<CallLimitOptions>>().Value.CoordinationCallsPerSecond;

    private static TokenBucketRateLimiterOptions Bucket(int perSecond) => new()
    {
        TokenLimit = BurstSeconds * perSecond,
        TokensPerPeriod = perSecond,
        ReplenishmentPeriod = TimeSpan.FromSeconds(1),
    };

    private static Task RefuseAsync(HttpContext context)
    {
        context.Response.Headers.RetryAfter = "1";
        var detail = $"A user may make {PerSecond(context):N0} calls a second to the bus, the context and locks.";
        return Problems.Of(StatusCodes.Status429TooManyRequests, ProblemCodes.RateLimited, detail).ExecuteAsync(context);
    }
}
