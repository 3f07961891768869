using System.Text;
using System.Text.Unicode;
using Muster.Contracts;
using Muster.Hosting.Requests;

namespace Muster.Intake.Submissions;

/// <summary>A message from either broker.</summary>
/// <param name="Source">The queue or topic.</param>
/// <param name="Id">The same for a message and its redeliveries.</param>
/// <param name="Body">That of <c>POST /api/jobs</c>.</param>
internal sealed record JobMessage(string Source, string? Id, ReadOnlyMemory<byte> Body)
{
    public const int MaxIdLength = 255;

    /// <summary>Portal's own limit. It hangs up on a larger body midway, which would look like an outage.</summary>
    public const int MaxBodyBytes = 4 * Limits.MaxConfigBytes;

    /// <summary>Why it is not worth showing to Portal, if that is so.</summary>
    public string? Flaw => this switch
    {
        _ when string.IsNullOrWhiteSpace(Id) =>
            $"The message needs an id, to tell a redelivery from a new job. Give it an {IdempotencyKey.Header} header "
            + "or, in RabbitMQ, a message_id.",
        { Id.Length: > MaxIdLength } => $"The message's id has more than {MaxIdLength} characters.",
        { Body.Length: 0 } => "The message is empty. Its body must be a job, as JSON.",
        { Body.Length: > MaxBodyBytes } => $"The message has {Body.Length:N0} bytes, and may have at most {MaxBodyBytes:N0}.",
        _ => null,
    };

    /// <summary>In any case, as in HTTP: a header that was passed over would let duplicates in without a word.</summary>
    public static bool IsIdHeader(string name) => name.Equals(IdempotencyKey.Header, StringComparison.OrdinalIgnoreCase);

    /// <summary>Binary ids, such as a UUID's 16 bytes, would run together if they were decoded as text.</summary>
    public static string IdFrom(byte[] header) =>
        Utf8.IsValid(header) ? Encoding.UTF8.GetString(header) : $"0x{Convert.ToHexStringLower(header)}";
}
