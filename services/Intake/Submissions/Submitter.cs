using System.Security.Cryptography;
using Microsoft.Extensions.Options;
using Muster.Coordination.Dedupe;
using Muster.Hosting.Errors;
using Muster.Hosting.Security;

namespace Muster.Intake.Submissions;

/// <summary>
/// Turns one message into one job. The claim keeps two consumers from working on a message at once and answers a quick
/// redelivery. The idempotency key, which PostgreSQL keeps with the job, covers a consumer that died after submitting and a wipe
/// of Redis.
/// </summary>
internal sealed partial class Submitter(
    PortalClient portal,
    Deduplicator dedupe,
    Outages outages,
    IOptions<IntakeOptions> options,
    IntakeMetrics metrics,
    TimeProvider time,
    ILogger<Submitter> logger)
{
    /// <summary>A message that makes Portal fail every time must not block those behind it for good.</summary>
    public const int MaxInternalErrors = 5;

    private const int MaxReasonLength = 2000;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    /// <summary>Keeps trying for as long as the fault is not the message's.</summary>
    /// <returns>Null once the job is committed, or else why the message must be dead-lettered.</returns>
    public async Task<string?> SubmitAsync(JobMessage message, CancellationToken ct)
    {
        if ((message.Flaw ?? await SubmitPatientlyAsync(message, ct)) is not { } refusal) return null;

        // Portal's words can quote the message.
        var reason = refusal[..Math.Min(refusal.Length, MaxReasonLength)];
        metrics.Count(IntakeMetrics.Refused);
        LogRefused(message.Id?.Length <= JobMessage.MaxIdLength ? message.Id : null, message.Source, reason);
        return reason;
    }

    private async Task<string?> SubmitPatientlyAsync(JobMessage message, CancellationToken ct)
    {
        var (internalErrors, loggedCause) = (0, "");
        for (var pause = FirstPause; ; pause = pause * 2 < LongestPause ? pause * 2 : LongestPause)
        {
            try
            {
                await SubmitOnceAsync(message, ct);
                return null;
            }
            catch (JobNotMadeException ex) when (ex.Refusal is not null)
            {
                return ex.Refusal;
            }
            catch (Exception ex) when (outages.PartBehind(ex) is { } part)
            {
                if (ex is JobNotMadeException { IsPortalsBug: true } && ++internalErrors == MaxInternalErrors)
                {
                    return $"Portal failed on this message {MaxInternalErrors} times. Its log has the cause.";
                }

                // Redis's messages differ at every try.
                var cause = ex is JobNotMadeException ? ex.Message : part;
                if (cause != loggedCause) LogWaiting(message.Source, part, ex.GetBaseException().Message);
                loggedCause = cause;
                metrics.CountRetry();
                await Task.Delay(pause, time, ct);
            }
        }
    }

    private async Task SubmitOnceAsync(JobMessage message, CancellationToken ct)
    {
        // With the API key in it, another organisation's Intake on the same Redis cannot settle this one's message. With the
        // body, another job under a used id reaches Portal and is refused, instead of passing for a redelivery.
        var claim = $"{options.Value.ApiKey} {Convert.ToHexStringLower(SHA256.HashData(message.Body.Span))} {message.Id}";
        var idempotencyKey = Convert.ToHexStringLower(Secrets.Hash($"{message.Source}\n{message.Id}"));
        var outcome = IntakeMetrics.Repeated;
        var jobId = await dedupe.OnceAsync(message.Source, claim, PostAsync, ct);
        metrics.Count(outcome);
        LogSubmitted(message.Id, message.Source, jobId);

        async Task<string> PostAsync()
        {
            outcome = IntakeMetrics.Submitted;
            return (await portal.SubmitAsync(message.Body, idempotencyKey, ct)).ToString();
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Message {MessageId} from {Source} is job {JobId}")]
    private partial void LogSubmitted(string? messageId, string source, string jobId);

    [LoggerMessage(Level = LogLevel.Warning, Message = "A message from {Source} is waiting for {Part}: {Cause}")]
    private partial void LogWaiting(string source, string part, string cause);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Message {MessageId} from {Source} goes to the dead letters: {Reason}")]
    private partial void LogRefused(string? messageId, string source, string reason);
}
