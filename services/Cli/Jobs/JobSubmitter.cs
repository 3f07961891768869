using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Polly;
using Polly.Retry;

namespace Muster.Cli.Jobs;

internal delegate Task<HttpResponseMessage> SubmitCall(IMusterApi api, HttpContent body, string key, CancellationToken ct);

/// <summary>Submits a job or a comparison exactly once, through a short outage.</summary>
internal sealed class JobSubmitter(MusterClient client, Terminal terminal)
{
    // About ten seconds of pauses in all.
    private const int MaxRetries = 6;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(3);

    /// <summary>No try starts later than this, however few have been made: each may have waited out its whole timeout.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    public Task<Answer<JobView>> SubmitAsync(JsonObject job, CancellationToken ct) =>
        SubmitAsync<JobView>("job", job, (api, body, key, ct) => api.SubmitJobAsync(body, key, ct), ct);

    /// <param name="kind">What is submitted, as its command is called.</param>
    public async Task<Answer<T>> SubmitAsync<T>(string kind, JsonObject request, SubmitCall submit, CancellationToken ct)
        where T : class
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(request, WireJson.Options);
        var mayExist = $"If a try got through, 'muster {kind} list' will show the {kind}.";

        // One key for all the tries: if only the answer was lost, the next try gets the same job instead of a second one.
        var key = Guid.NewGuid().ToString();
        try
        {
            return await Retries().ExecuteAsync(
                async ct => await client.CallAsync<T>((api, ct) => submit(api, AsContent(body), key, ct), ct), ct);
        }
        catch (ApiFailureException ex) when (ex.IsTransient)
        {
            throw new CommandException($"{ex.Message} {mayExist}", ex);
        }
        catch (OperationCanceledException)
        {
            terminal.Say($"Interrupted. {mayExist}");
            throw;
        }
    }

    private static ByteArrayContent AsContent(byte[] json) => new(json) { Headers = { ContentType = new("application/json") } };

    private ResiliencePipeline Retries()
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
