using System.Collections.Concurrent;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Muster.Hosting;

namespace Muster.IntegrationTests.Monitoring;

internal sealed record TraceSpan(
    string Service, string Library, string Name, string TraceId, string Id, string ParentId, bool IsRequest);

/// <summary>
/// An OTLP collector on loopback. It reads the few fields of opentelemetry-proto's trace.proto that the tests need.
/// </summary>
internal sealed class TraceCollector : IAsyncDisposable
{
    private const byte ServerKind = 2;

    private readonly ConcurrentQueue<byte[]> exports = new();
    private readonly WebApplication app = ServiceHost.CreateBuilder([new("urls", "http://127.0.0.1:0")]).Build();

    /// <summary>The variables that send a process's traces here.</summary>
    public Dictionary<string, string?> Variables => new()
    {
        ["OTEL_EXPORTER_OTLP_ENDPOINT"] = app.Urls.Single(),
        ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
        ["OTEL_BSP_SCHEDULE_DELAY"] = "100",
    };

    /// <summary>All that was sent, in which any text can be searched for.</summary>
    public string Text => string.Concat(exports.Select(Encoding.Latin1.GetString));

    public List<TraceSpan> Spans =>
    [
        .. from export in exports
           from resource in Fields(export)[1]
           let serviceName = Fields(Field(resource, 1))[1].Single(attribute => TextOf(attribute, 1) == "service.name")
           from scope in Fields(resource)[2]
           from span in Fields(scope)[2]
           select new TraceSpan(
               Service: TextOf(Field(serviceName, 2), 1),
               Library: TextOf(Field(scope, 1), 1),
               Name: TextOf(span, 5),
               TraceId: Convert.ToHexString(Field(span, 1)),
               Id: Convert.ToHexString(Field(span, 2)),
               ParentId: Convert.ToHexString(Field(span, 4)),
               IsRequest: Field(span, 6) is [ServerKind]),
    ];

    public static async Task<TraceCollector> StartAsync()
    {
        var collector = new TraceCollector();
        collector.app.MapPost("/v1/traces", async context =>
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            collector.exports.Enqueue(body.ToArray());
        });
        await collector.app.StartAsync();
        return collector;
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();

    private static string TextOf(byte[] message, int number) => Encoding.UTF8.GetString(Field(message, number));

    private static byte[] Field(byte[] message, int number) => Fields(message)[number].SingleOrDefault([]);

    private static ILookup<int, byte[]> Fields(byte[] message)
    {
        using var reader = new BinaryReader(new MemoryStream(message));
        List<(int Number, byte[] Value)> fields = [];
        while (reader.BaseStream.Position < message.Length)
        {
            var tag = reader.Read7BitEncodedInt();
            fields.Add((tag >> 3, (tag & 7) switch
            {
                0 => [(byte)reader.Read7BitEncodedInt64()],
                1 => reader.ReadBytes(8),
                2 => reader.ReadBytes(reader.Read7BitEncodedInt()),
                _ => reader.ReadBytes(4),
            }));
        }

        return fields.ToLookup(field => field.Number, field => field.Value);
    }
}
