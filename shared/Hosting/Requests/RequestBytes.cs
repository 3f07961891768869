using Microsoft.AspNetCore.Http;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

/// <summary>Endpoint metadata that raises the limit on a body.</summary>
/// <param name="Field">The field that makes such a body large, to name in the refusal.</param>
public sealed record BodyLimit(int Bytes, string? Field = null)
{
    public static BodyLimit Default { get; } = new(64 * 1024);
}

public static class RequestBytes
{
    /// <summary>Reads the whole body, once: a signature check and the handler after it get the same bytes.</summary>
    public static async ValueTask<byte[]> ReadAsync(HttpContext context)
    {
        if (context.Features.Get<ReadBody>() is { } read) return read.Bytes;

        var limit = context.GetEndpoint()?.Metadata.GetMetadata<BodyLimit>() ?? BodyLimit.Default;
        if (context.Request.ContentLength > limit.Bytes) throw TooLarge(limit);

        var reader = context.Request.BodyReader;
        var result = await reader.ReadAtLeastAsync(1, context.RequestAborted);
        while (!result.IsCompleted && result.Buffer.Length <= limit.Bytes)
        {
            reader.AdvanceTo(result.Buffer.Start, result.Buffer.End);
            result = await reader.ReadAsync(context.RequestAborted);
        }

        var bytes = System.Buffers.BuffersExtensions.ToArray(result.Buffer);
        reader.AdvanceTo(result.Buffer.End);
        if (bytes.Length > limit.Bytes) throw TooLarge(limit);

        context.Features.Set(new ReadBody(bytes));
        return bytes;
    }

    private static RefusedRequestException TooLarge(BodyLimit limit) => new(Problems.Of(
        StatusCodes.Status413PayloadTooLarge,
        ProblemCodes.TooLarge,
        $"{limit.Field ?? "The body"} is too large: this request may have at most {limit.Bytes:N0} bytes.",
        limit.Field));

    private sealed record ReadBody(byte[] Bytes);
}
