using System.Collections;
using System.Globalization;
using Muster.Intake.Submissions;
using RabbitMQ.Client;

namespace Muster.Intake.RabbitMq;

/// <summary>What Intake reads from a message's properties, and what it writes to a dead letter's.</summary>
internal static class AmqpProperties
{
    /// <summary>Headers travel in one frame of 128 KiB. A dead letter that overflowed it would close the connection.</summary>
    private const int MaxKeptHeaderBytes = 64 * 1024;

    public static string? IdOf(IReadOnlyBasicProperties properties) =>
        properties.Headers?.FirstOrDefault(header => JobMessage.IsIdHeader(header.Key)).Value switch
        {
            byte[] text => JobMessage.IdFrom(text),
            BinaryTableValue binary => JobMessage.IdFrom(binary.Bytes),
            IConvertible number => number.ToString(CultureInfo.InvariantCulture),
            _ => properties.MessageId,
        };

    /// <summary>
    /// Without what the broker acts on: an expiry would drop the letter, another's user id have it refused, and CC send it back
    /// to the queue that it came from.
    /// </summary>
    public static BasicProperties ForDeadLetter(IReadOnlyBasicProperties original, string reason)
    {
        var headers = original.Headers?.Where(header => header.Key != "CC").ToDictionary() ?? [];
        if (SizeOf(headers) > MaxKeptHeaderBytes) headers.Clear();
        headers[BrokerConsumer.ReasonHeader] = reason;
        return new(original) { Persistent = true, Expiration = null, UserId = null, Headers = headers };
    }

    /// <summary>No less than the bytes that a value takes on the wire.</summary>
    private static int SizeOf(object? value) => 9 + value switch
    {
        byte[] text => text.Length,
        BinaryTableValue binary => binary.Bytes.Length,
        IDictionary<string, object?> table => table.Sum(entry => (3 * entry.Key.Length) + SizeOf(entry.Value)),
        IList list => list.Cast<object?>().Sum(SizeOf),
        _ => 0,
    };
}
