using System.Text;
using Confluent.Kafka;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Intake;

/// <summary>librdkafka's mock cluster: a broker on a loopback port, which lives as long as the client that made it.</summary>
public sealed class MockKafka : IBroker, IDisposable
{
    private readonly IProducer<byte[], byte[]> producer =
        new ProducerBuilder<byte[], byte[]>([new("test.mock.num.brokers", "1"), new("message.max.bytes", "10000000")])
            .SetLogHandler((_, _) => { })
            .Build();

    private readonly string address;

    public MockKafka()
    {
        using var admin = new DependentAdminClientBuilder(producer.Handle).Build();
        var broker = admin.GetMetadata(Eventually.Patience).Brokers.Single();
        address = $"{broker.Host}:{broker.Port}";
    }

    // The mock makes a group wait for about its session timeout whenever a member has left.
    public Dictionary<string, string?> SettingsFor(string queue) => new()
    {
        ["Kafka:BootstrapServers"] = address,
        ["Kafka:Topic"] = queue,
        ["Kafka:GroupId"] = queue,
        ["Kafka:Client:session_timeout_ms"] = "3000",
        ["Kafka:Client:heartbeat_interval_ms"] = "300",
        ["Kafka:Client:auto_commit_interval_ms"] = "50",
    };

    public Task PublishAsync(string queue, string? id, byte[] body) => producer.ProduceAsync(
        new TopicPartition(queue, 0),
        new() { Key = [1], Value = body, Headers = id is null ? [] : [new Header("Idempotency-Key", ApiUser.ToBytes(id))] });

    public async Task<List<DeadLetter>> DeadLettersAsync(string queue, int count)
    {
        using var consumer = NewConsumer("reader");
        using var admin = new DependentAdminClientBuilder(producer.Handle).Build();
        var topic = admin.GetMetadata($"{queue}.dead", Eventually.Patience).Topics.Single();
        consumer.Assign(topic.Partitions.Select(p => new TopicPartitionOffset(topic.Topic, p.PartitionId, Offset.Beginning)));
        List<DeadLetter> letters = [];
        while (letters.Count < count)
        {
            var got = await Eventually.ReadAsync(() => Task.FromResult(consumer.Consume(TimeSpan.Zero)), got => got is not null);
            var reason = got.Message.Headers.GetLastBytes("x-muster-reason");
            letters.Add(new(got.Message.Value ?? [], Encoding.UTF8.GetString(reason)));
        }

        return letters;
    }

    public Task<long> UnsettledAsync(string queue)
    {
        using var consumer = NewConsumer(group: queue);
        var partition = new TopicPartition(queue, 0);
        var committed = Math.Max(0, consumer.Committed([partition], Eventually.Patience).Single().Offset.Value);
        return Task.FromResult(consumer.QueryWatermarkOffsets(partition, Eventually.Patience).High.Value - committed);
    }

    public void Dispose() => producer.Dispose();

    private IConsumer<byte[], byte[]> NewConsumer(string group) => new ConsumerBuilder<byte[], byte[]>(
        new ConsumerConfig { BootstrapServers = address, GroupId = group, EnableAutoCommit = false, FetchWaitMaxMs = 20 })
        .Build();
}
