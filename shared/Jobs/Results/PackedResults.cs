using System.Buffers.Binary;
using Muster.Contracts.Nodes;

namespace Muster.Jobs.Results;

/// <summary>
/// The stored form of results, in Redis and PostgreSQL alike. All numbers are little-endian.
/// <para>A record is the chunk's index (int32), its node's id (16 bytes, in RFC 9562's order), and for each metric its mean,
/// deviation, minimum and maximum (float64). Records follow each other with nothing between.</para>
/// <para>A checkpoint has, for each metric, the fields of <see cref="Moments"/>: an int64 and four float64.</para>
/// </summary>
public static class PackedResults
{
    private const int IndexBytes = sizeof(int);
    private const int NodeBytes = 16;
    private const int MetricBytes = 4 * sizeof(double);

    public static int RecordSize(int metrics) => IndexBytes + NodeBytes + (metrics * MetricBytes);

    /// <summary>A record without its index, which only the script that accepts it knows.</summary>
    public static byte[] Body(Guid nodeId, MetricSummary[] metrics)
    {
        var body = new byte[NodeBytes + (metrics.Length * MetricBytes)];
        nodeId.TryWriteBytes(body, bigEndian: true, out _);
        for (var i = 0; i < metrics.Length; i++)
        {
            Write(body.AsSpan(NodeBytes + (i * MetricBytes)), metrics[i].Mean, metrics[i].Std, metrics[i].Min, metrics[i].Max);
        }

        return body;
    }

    public static int IndexOf(ReadOnlySpan<byte> record) => BinaryPrimitives.ReadInt32LittleEndian(record);

    public static Moments[] MomentsOf(ReadOnlySpan<byte> record, long iterations)
    {
        var metrics = record[(IndexBytes + NodeBytes)..];
        var moments = new Moments[metrics.Length / MetricBytes];
        for (var i = 0; i < moments.Length; i++)
        {
            var metric = metrics[(i * MetricBytes)..];
            moments[i] = Moments.Of(iterations, new(Read(metric, 0), Read(metric, 1), Read(metric, 2), Read(metric, 3)));
        }

        return moments;
    }

    public static byte[] WriteCheckpoint(Moments[] merged)
    {
        var checkpoint = new byte[merged.Length * (sizeof(long) + MetricBytes)];
        for (var i = 0; i < merged.Length; i++)
        {
            var metric = checkpoint.AsSpan(i * (sizeof(long) + MetricBytes));
            BinaryPrimitives.WriteInt64LittleEndian(metric, merged[i].Count);
            Write(metric[sizeof(long)..], merged[i].Mean, merged[i].SquaredDeviations, merged[i].Min, merged[i].Max);
        }

        return checkpoint;
    }

    public static Moments[] ReadCheckpoint(byte[] checkpoint) =>
    [
        .. checkpoint.Chunk(sizeof(long) + MetricBytes).Select(metric => new Moments(
            BinaryPrimitives.ReadInt64LittleEndian(metric), Read(metric, 1), Read(metric, 2), Read(metric, 3), Read(metric, 4))),
    ];

    private static double Read(ReadOnlySpan<byte> numbers, int position) =>
        BinaryPrimitives.ReadDoubleLittleEndian(numbers[(position * sizeof(double))..]);

    private static void Write(Span<byte> destination, params ReadOnlySpan<double> numbers)
    {
        for (var i = 0; i < numbers.Length; i++) BinaryPrimitives.WriteDoubleLittleEndian(destination[(i * sizeof(double))..], numbers[i]);
    }
}
