using System.Diagnostics.Metrics;
using System.Net;
using System.Security.Cryptography;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Coordination.Dedupe;
using Muster.Hosting.Errors;
using Muster.Hosting.Security;

namespace Muster.Intake.Submissions;

/// <summary>
/// Turns one message into one job. The claim keeps two consumers from working on a message at once and answers a quick
/// redelivery. The idempotency key, which PostgreSQL keeps for good, covers a consumer that died after submitting and a wipe of
/// Redis.
/// </summary>
internal sealed partial class Submitter(
    IPortalApi portal, Deduplicator dedupe, Outages outages, Meter meter, TimeProvider time, ILogger<Submitter> logger)
{
    /// <summary>On a dead letter, why it was refused.</summary>
    public const string ReasonHeader = "x-muster-reason";

    private const int MaxBodyBytes = 4 * Limits.MaxConfigBytes;
    private const int MaxReasonLength = 2000;

    private static readonly TimeSpan RetryEvery = TimeSpan.FromSeconds(1);

    private readonly Counter<long> messages =
        meter.CreateCounter<long>("muster.intake.messages", description: "Messages settled, by outcome");

    /// <summary>Keeps trying for as long as the fault is not the message's.</summary>
    /// <param name="source">The queue or topic.</param>
    /// <param name="id">The same for a message and its redeliveries.</param>
    /// <returns>Null once the job is committed, or else why the message must be dead-lettered.</returns>
    public async Task<string?> SubmitAsync(string source, string? id, ReadOnlyMemory<byte> body, CancellationToken ct)
    {
        var refusal = string.IsNullOrEmpty(id) ? "The message needs a message id or an Idempotency-Key header, to tell a redelivery from a new job."
            : body.Length > MaxBodyBytes ? $"The message has more than {MaxBodyBytes:N0} bytes."
            : await SubmitPatientlyAsync(source, id, body, ct);
        messages.Add(1, KeyValuePair.Create<string, object?>("outcome", refusal is null ? "submitted" : "refused"));
        if (refusal is not null) LogRefused(source, refusal);
        return refusal?[..Math.Min(refusal.Length, MaxReasonLength)];
    }

    private async Task<string?> SubmitPatientlyAsync(string source, string id, ReadOnlyMemory<byte> body, CancellationToken ct)
    {
        // With the body in it, another message under a used id reaches Portal and is refused, instead of passing for a
        // redelivery.
        var claim = $"{id} {Convert.ToHexStringLower(SHA256.HashData(body.Span))}";
        var idempotencyKey = Convert.ToHexStringLower(Secrets.Hash($"{source} {id}"));
        for (var failures = 0; ; failures++)
        {
            try
            {
                await dedupe.OnceAsync(source, claim, () => PostAsync(idempotencyKey, body, ct), ct);
                return null;
            }
            catch (BadMessageException ex)
            {
                return ex.Message;
            }
            catch (Exception ex) when (outages.PartBehind(ex) is { } part)
            {
                if (failures == 0) LogWaiting(source, part, ex.Message);
                await Task.Delay(RetryEvery, time, ct);
            }
        }
    }

    private async Task<string> PostAsync(string idempotencyKey, ReadOnlyMemory<byte> body, CancellationToken ct)
    {
        using var content = new ReadOnlyMemoryContent(body);
        using var response = await portal.SubmitAsync(content, idempotencyKey, ct);
        var answer = await response.Content.ReadAsByteArrayAsync(ct);
        if (response.StatusCode == HttpStatusCode.Created && Read<JobView>(answer) is { } job) return job.Id.ToString();

        // A revoked key or a full organisation says nothing against the message, which must wait until that is put right.
        var detail = Read<Problem>(answer)?.Detail;
        throw detail is not null
            && response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.Conflict or HttpStatusCode.RequestEntityTooLarge
            ? new BadMessageException(detail)
            : new HttpRequestException($"It answered {(int)response.StatusCode}. {detail}");
    }

    private static T? Read<T>(byte[] json)
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, WireJson.Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "A message from {Source} is waiting for {Part}: {Cause}")]
    private partial void LogWaiting(string source, string part, string cause);

    [LoggerMessage(Level = LogLevel.Warning, Message = "A message from {Source} goes to the dead letters: {Reason}")]
    private partial void LogRefused(string source, string reason);

    private sealed class BadMessageException(string reason) : Exception(reason);
}
