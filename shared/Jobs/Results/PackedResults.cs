using Muster.Contracts.Nodes;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Muster.Jobs.Results;

/// <summary>
/// The stored form of results, in Redis and PostgreSQL alike. All numbers are little-endian.
/// <para>A record is the chunk's index (int32), its <see cref="Standing"/> and whether it is from a program (a byte each), its
/// node's id (16 bytes, in RFC 9562's order), its run (int32), and for each metric its mean, deviation, minimum and maximum
/// (float64). Records follow each other with nothing between.</para>
/// <para>A checkpoint is how many of the first chunks repeated each other (int32), and for each metric the fields of
/// <see cref="Moments"/>: an int64 and four float64.</para>
/// </summary>
public static class PackedResults
{
    private const int StandingAt = 4;
    private const int FromProgramAt = 5;
    private const int NodeAt = 6;
    private const int RunAt = 22;
    private const int MetricsAt = 26;
    private const int MetricBytes = 4 * sizeof(double);

    /// <summary>For the script that accepts a result, which alone knows its index and puts it in front.</summary>
    public static ReadOnlyMemory<byte> WithoutIndex(StoredResult result)
    {
        var record = new byte[SizeOf(result.Metrics.Length)];
        Write(result, record);
        return record.AsMemory(sizeof(int));
    }

    public static byte[] Write(IReadOnlyList<StoredResult> results)
    {
        var (packed, at) = (new byte[results.Sum(result => SizeOf(result.Metrics.Length))], 0);
        foreach (var result in results)
        {
            Write(result, packed.AsSpan(at));
            at += SizeOf(result.Metrics.Length);
        }

        return packed;
    }

    public static IEnumerable<StoredResult> Read(ReadOnlyMemory<byte> packed, int metricCount)
    {
        for (var at = 0; at < packed.Length; at += SizeOf(metricCount)) yield return ReadOne(packed.Span[at..], metricCount);
    }

    public static byte[] WriteCheckpoint(int repeatingChunks, Moments[] merged)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(repeatingChunks);
        foreach (var metric in merged)
        {
            writer.Write(metric.Count);
            writer.Write(metric.Mean);
            writer.Write(metric.SquaredDeviations);
            writer.Write(metric.Min);
            writer.Write(metric.Max);
        }

        return bytes.ToArray();
    }

    public static (int RepeatingChunks, Moments[] Merged) ReadCheckpoint(byte[] checkpoint)
    {
        using var reader = new BinaryReader(new MemoryStream(checkpoint));
        var (repeatingChunks, merged) = (reader.ReadInt32(), new List<Moments>());
        while (reader.BaseStream.Position < checkpoint.Length)
        {
            merged.Add(
                new(reader.ReadInt64(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble()));
        }

        return (repeatingChunks, [.. merged]);
    }

    private static int SizeOf(int metricCount) => MetricsAt + (metricCount * MetricBytes);

    private static void Write(StoredResult result, Span<byte> record)
    {
        WriteInt32LittleEndian(record, result.Index);
        (record[StandingAt], record[FromProgramAt]) = ((byte)result.Standing, (byte)(result.FromProgram ? 1 : 0));
        result.NodeId.TryWriteBytes(record[NodeAt..], bigEndian: true, out _);
        WriteInt32LittleEndian(record[RunAt..], result.Run);
        var rest = record[MetricsAt..];
        foreach (var metric in result.Metrics)
        {
            foreach (var number in (ReadOnlySpan<double>)[metric.Mean, metric.Std, metric.Min, metric.Max])
            {
                WriteDoubleLittleEndian(rest, number);
                rest = rest[sizeof(double)..];
            }
        }
    }

    private static StoredResult ReadOne(ReadOnlySpan<byte> record, int metricCount)
    {
        var metrics = new MetricSummary[metricCount];
        for (var i = 0; i < metricCount; i++)
        {
            var numbers = record[SizeOf(i)..];
            metrics[i] = new(Number(numbers, 0), Number(numbers, 1), Number(numbers, 2), Number(numbers, 3));
        }

        var (index, run) = (ReadInt32LittleEndian(record), ReadInt32LittleEndian(record[RunAt..]));
        var nodeId = new Guid(record[NodeAt..RunAt], bigEndian: true);
        return new(index, nodeId, run, metrics, record[FromProgramAt] != 0, (Standing)record[StandingAt]);

        static double Number(ReadOnlySpan<byte> numbers, int n) => ReadDoubleLittleEndian(numbers[(n * sizeof(double))..]);
    }
}
