using System.Text;
using Confluent.Kafka;
using Microsoft.Extensions.Options;
using Muster.Hosting.Requests;
using Muster.Intake.Submissions;

namespace Muster.Intake.Kafka;

internal sealed class KafkaOptions
{
    /// <summary>Empty turns Kafka off.</summary>
    public string BootstrapServers { get; set; } = "";

    public string Topic { get; set; } = "muster.jobs";

    public string GroupId { get; set; } = "muster-intake";

    /// <summary>librdkafka's own settings, such as for TLS and SASL, with underscores for their dots.</summary>
    public Dictionary<string, string> Client { get; } = [];

    public string DeadLetters => $"{Topic}.dead";

    public bool IsOn => BootstrapServers != "";

    public Dictionary<string, string> ClientSettings() =>
        new(
            Client.ToDictionary(
                setting => setting.Key.Replace('_', '.').ToLowerInvariant(),
                setting => setting.Value)) { ["bootstrap.servers"] = BootstrapServers };
}

/// <summary>An offset is committed only once its job is, or its dead letter has been acknowledged.</summary>
internal sealed partial class KafkaConsumer(
    Submitter submitter, IOptions<KafkaOptions> options, TimeProvider time, ILogger<KafkaConsumer> logger)
    : BrokerConsumer("Kafka", options.Value.IsOn, time, logger)
{
    /// <summary>
    /// Above any message that a broker will have taken, so that its dead letter is not refused here for its size.
    /// </summary>
    private const int MaxDeadLetterBytes = 100_000_000;

    protected override bool IsBrokerFailure(Exception exception) => exception is KafkaException;

    protected override async Task ConsumeAsync(CancellationToken ct)
    {
        var kafka = options.Value;
        var consuming = new ConsumerConfig(
            kafka.ClientSettings()) { GroupId = kafka.GroupId,
            EnableAutoCommit = false,
            AutoOffsetReset = AutoOffsetReset.Earliest };
        var producing = new ProducerConfig(kafka.ClientSettings()) { Acks = Acks.All, MessageMaxBytes = MaxDeadLetterBytes };
        using var consumer = new ConsumerBuilder<byte[], byte[]>(consuming).SetLogHandler((_, line) => Log(line)).Build();
        using var producer = new ProducerBuilder<byte[], byte[]>(producing).SetLogHandler((_, line) => Log(line)).Build();
        var source = $"kafka:{kafka.Topic}";
        consumer.Subscribe(kafka.Topic);
        LogConsuming(source);
        try
        {
            while (true)
            {
                // The client blocks, so it gets a thread of its own and not one of the pool's.
                var record = await Task.Factory.StartNew(
                    () => consumer.Consume(ct), ct, TaskCreationOptions.LongRunning, TaskScheduler.Default);
                if (await submitter.SubmitAsync(source, IdOf(record), record.Message.Value, ct) is { } reason)
                {
                    record.Message.Headers.Add(Submitter.ReasonHeader, Encoding.UTF8.GetBytes(reason));
                    await producer.ProduceAsync(kafka.DeadLetters, record.Message, ct);
                }

                consumer.Commit(record);
            }
        }
        finally
        {
            consumer.Close();
        }
    }

    /// <summary>
    /// The timestamp keeps a topic that was deleted and made again from passing its records off as redeliveries.
    /// </summary>
    private static string IdOf(
        ConsumeResult<byte[], byte[]> record) => record.Message.Headers.TryGetLastBytes(IdempotencyKey.Header,
        out var key) && key is not null
        ? Encoding.UTF8.GetString(key)
        : $"{record.Partition.Value}@{record.Offset.Value}@{record.Message.Timestamp.UnixTimestampMs}";

    private void Log(LogMessage line) =>
        LogClient(logger, line.Level <= SyslogLevel.Error ? LogLevel.Warning : LogLevel.Debug, line.Message);

    [LoggerMessage(Message = "Kafka's client says: {Line}")]
    private static partial void LogClient(ILogger logger, LogLevel level, string line);
}

internal static class KafkaSetup
{
    public static IServiceCollection AddKafka(this IServiceCollection services)
    {
        services.AddOptions<KafkaOptions>()
            .BindConfiguration("Kafka")
            .Validate(o => o.Topic != "" && o.GroupId != "", "Kafka:Topic and Kafka:GroupId must not be empty.")
            .ValidateOnStart();
        return services.AddHostedService<KafkaConsumer>();
    }
}
