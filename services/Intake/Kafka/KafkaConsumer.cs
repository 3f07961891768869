using System.Text;
using Confluent.Kafka;
using Microsoft.Extensions.Options;
using Muster.Intake.Submissions;
using Record = Confluent.Kafka.ConsumeResult<byte[], byte[]>;

namespace Muster.Intake.Kafka;

/// <summary>A record's offset is stored only once its job is committed, or its dead letter acknowledged.</summary>
internal sealed partial class KafkaConsumer(
    Submitter submitter, IOptions<KafkaOptions> options, TimeProvider time, ILogger<KafkaConsumer> logger)
    : BrokerConsumer("Kafka", options.Value.IsOn, time, logger)
{
    protected override bool IsBrokerFailure(Exception exception) => exception is KafkaException;

    protected override async Task ConsumeAsync(CancellationToken ct)
    {
        var kafka = options.Value;
        using var consumer = new ConsumerBuilder<byte[], byte[]>(kafka.ForConsumer()).SetLogHandler(Log).Build();
        using var producer = new ProducerBuilder<byte[], byte[]>(kafka.ForProducer()).SetLogHandler(Log).Build();
        var source = $"kafka:{kafka.Topic}";
        consumer.Subscribe(kafka.Topic);
        LogConsuming(source);
        try
        {
            while (true)
            {
                var record = await NextAsync(consumer, ct);
                if (await submitter.SubmitAsync(new(source, IdOf(record), record.Message.Value), ct) is { } reason)
                {
                    await DeadLetterAsync(producer, record, reason, ct);
                }

                consumer.StoreOffset(record);
            }
        }
        finally
        {
            consumer.Close();
        }
    }

    /// <summary>The client blocks while it waits, so it then gets a thread of its own and not one of the pool's.</summary>
    private static async Task<Record> NextAsync(IConsumer<byte[], byte[]> consumer, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        return consumer.Consume(TimeSpan.Zero)
            ?? await Task.Factory.StartNew(
                () => consumer.Consume(ct), ct, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>The timestamp keeps a topic that was made again from passing its new records off as redeliveries.</summary>
    private static string IdOf(Record record) =>
        record.Message.Headers.LastOrDefault(header => JobMessage.IsIdHeader(header.Key))?.GetValueBytes() is { } key
            ? JobMessage.IdFrom(key)
            : $"{record.Partition.Value}@{record.Offset.Value}@{record.Message.Timestamp.UnixTimestampMs}";

    // A new message each time, since the original's timestamp would shorten the letter's retention.
    private async Task DeadLetterAsync(IProducer<byte[], byte[]> producer, Record record, string reason, CancellationToken ct)
    {
        var original = record.Message;
        try
        {
            original.Headers.Remove(ReasonHeader);
            original.Headers.Add(ReasonHeader, Encoding.UTF8.GetBytes(reason));
            await WriteAsync(new() { Key = original.Key, Value = original.Value, Headers = original.Headers });
        }
        catch (KafkaException ex) when (ex.Error.Code is ErrorCode.MsgSizeTooLarge or ErrorCode.RecordListTooLarge)
        {
            // It would block its partition for good. Kafka keeps the original, so the letter can point there.
            reason += $" It is too large to copy: see partition {record.Partition.Value}, offset {record.Offset.Value}.";
            await WriteAsync(new() { Headers = new() { { ReasonHeader, Encoding.UTF8.GetBytes(reason) } } });
        }

        Task WriteAsync(Message<byte[], byte[]> letter) => producer.ProduceAsync(options.Value.DeadLetters, letter, ct);
    }

    private void Log(IClient client, LogMessage line) =>
        LogClient(logger, line.Level <= SyslogLevel.Error ? LogLevel.Warning : LogLevel.Debug, line.Message);

    [LoggerMessage(Message = "Kafka's client says: {Line}")]
    private static partial void LogClient(ILogger logger, LogLevel level, string line);
}
