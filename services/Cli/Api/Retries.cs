using Muster.Cli.Output;
using Polly;
using Polly.Retry;

namespace Muster.Cli.Api;

/// <summary>Carries a call that is safe to repeat through a short outage.</summary>
internal static class Retries
{
    // About ten seconds of pauses in all.
    private const int MaxRetries = 6;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(3);

    /// <summary>No try starts later than this, however few have been made: each may have waited out its whole timeout.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    public static ResiliencePipeline For(MusterClient client, Terminal terminal)
    {
        var started = client.Time.GetTimestamp();
        return new ResiliencePipelineBuilder { TimeProvider = client.Time }
            .AddRetry(new RetryStrategyOptions
            {
                ShouldHandle = new PredicateBuilder()
                    .Handle<ApiFailureException>(ex => ex.IsTransient && client.Time.GetElapsedTime(started) < Patience),
                MaxRetryAttempts = MaxRetries,
                BackoffType = DelayBackoffType.Exponential,
                Delay = FirstPause,
                MaxDelay = LongestPause,
                OnRetry = retry =>
                {
                    if (retry.AttemptNumber == 0) terminal.Say($"{retry.Outcome.Exception!.Message} Trying again.");
                    return default;
                },
            })
            .Build();
    }
}
