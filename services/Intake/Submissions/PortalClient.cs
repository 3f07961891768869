using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Hosting.Calls;
using Muster.Hosting.Requests;
using Refit;

namespace Muster.Intake.Submissions;

internal interface IPortalApi
{
    [Post("/api/jobs")]
    Task<HttpResponseMessage> SubmitAsync(
        [Body] HttpContent job, [Header(IdempotencyKey.Header)] string key, CancellationToken ct);
}

/// <summary>Portal answered, but not with a job.</summary>
internal sealed class JobNotMadeException(HttpStatusCode status, Problem? problem)
    : HttpRequestException($"It answered {(int)status}. {problem?.Detail}".TrimEnd())
{
    /// <summary>
    /// Set if the fault is the message's. A revoked key, a full organisation or a proxy's own 400 says nothing against it.
    /// </summary>
    public string? Refusal { get; } = problem?.Code switch
    {
        ProblemCodes.InvalidRequest or ProblemCodes.MalformedJson or ProblemCodes.TooLarge
            when status is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge => problem.Detail,
        ProblemCodes.IdempotencyKeyReused => "The message's id was already used for a different job.",
        _ => null,
    };

    public bool IsPortalsBug { get; } = problem?.Code == ProblemCodes.Internal;
}

/// <summary>Jobs go in by the public route, so that they are checked and authorised exactly as any other.</summary>
internal sealed class PortalClient(IPortalApi api, IOptions<CallOptions> calls, TimeProvider time)
{
    /// <returns>The job's id.</returns>
    /// <exception cref="JobNotMadeException">Portal answered anything else.</exception>
    public async Task<Guid> SubmitAsync(ReadOnlyMemory<byte> body, string idempotencyKey, CancellationToken ct)
    {
        using var content = new ReadOnlyMemoryContent(body);
        using var response = await api.SubmitAsync(content, idempotencyKey, ct);
        var answer = await ReadAsync(response, ct);
        return response.StatusCode == HttpStatusCode.Created && Parse<JobView>(answer) is { } job
            ? job.Id
            : throw new JobNotMadeException(response.StatusCode, Parse<Problem>(answer));
    }

    private static T? Parse<T>(byte[] json)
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

    // The client's own timeouts end when the headers arrive.
    private async Task<byte[]> ReadAsync(HttpResponseMessage response, CancellationToken ct)
    {
        try
        {
            return await response.Content.ReadAsByteArrayAsync(ct).WaitAsync(calls.Value.Timeout, time, ct);
        }
        catch (TimeoutException ex)
        {
            throw new HttpRequestException("It did not finish its answer.", ex);
        }
    }
}
