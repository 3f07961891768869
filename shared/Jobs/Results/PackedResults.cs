using Muster.Contracts.Nodes;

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
    private const int NodeBytes = 16;

    /// <summary>For the script that accepts a result, which alone knows its index and puts it in front.</summary>
    public static ReadOnlyMemory<byte> WithoutIndex(StoredResult result) => Write([result]).AsMemory(sizeof(int));

    public static byte[] Write(IEnumerable<StoredResult> results) => Pack(writer =>
    {
        foreach (var result in results)
        {
            writer.Write(result.Index);
            writer.Write((byte)result.Standing);
            writer.Write(result.FromProgram);
            writer.Write(result.NodeId.ToByteArray(bigEndian: true));
            writer.Write(result.Run);
            foreach (var metric in result.Metrics) Write(writer, metric.Mean, metric.Std, metric.Min, metric.Max);
        }
    });

    public static IEnumerable<StoredResult> Read(ReadOnlyMemory<byte> packed, int metricCount)
    {
        using var reader = new BinaryReader(new MemoryStream(packed.ToArray()));
        while (reader.BaseStream.Position < packed.Length)
        {
            var (index, standing, fromProgram) = (reader.ReadInt32(), (Standing)reader.ReadByte(), reader.ReadBoolean());
            var (nodeId, run) = (new Guid(reader.ReadBytes(NodeBytes), bigEndian: true), reader.ReadInt32());
            var metrics = new MetricSummary[metricCount];
            for (var i = 0; i < metricCount; i++)
            {
                metrics[i] = new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble());
            }

            yield return new(index, nodeId, run, metrics, fromProgram, standing);
        }
    }

    public static byte[] WriteCheckpoint(int repeatingChunks, Moments[] merged) => Pack(writer =>
    {
        writer.Write(repeatingChunks);
        foreach (var metric in merged)
        {
            writer.Write(metric.Count);
            Write(writer, metric.Mean, metric.SquaredDeviations, metric.Min, metric.Max);
        }
    });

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

    private static byte[] Pack(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using (var writer = new BinaryWriter(bytes)) write(writer);
        return bytes.ToArray();
    }

    private static void Write(BinaryWriter writer, params ReadOnlySpan<double> numbers)
    {
        foreach (var number in numbers) writer.Write(number);
    }
}
