using System.Text.RegularExpressions;
using Confluent.Kafka;
using Microsoft.Extensions.Options;

namespace Muster.Intake.Kafka;

internal sealed class KafkaOptions
{
    /// <summary>Above what brokers are set to take, so that it is the broker that decides on a dead letter's size.</summary>
    private const int MaxDeadLetterBytes = 100_000_000;

    /// <summary>Empty turns Kafka off.</summary>
    public string BootstrapServers { get; set; } = "";

    public string Topic { get; set; } = "muster.jobs";

    public string GroupId { get; set; } = "muster-intake";

    /// <summary>librdkafka's own settings, such as for TLS and SASL, with underscores for their dots.</summary>
    public Dictionary<string, string> Client { get; } = [];

    public string DeadLetters => $"{Topic}.dead";

    public bool IsOn => BootstrapServers != "";

    /// <summary>
    /// Offsets are stored by hand and committed in the background. Committing by hand fails during every rebalance, and
    /// rejoining because of that would start the next one.
    /// </summary>
    public ConsumerConfig ForConsumer()
    {
        var config = new ConsumerConfig(Shared()) { GroupId = GroupId, EnableAutoCommit = true, EnableAutoOffsetStore = false };
        config.AutoOffsetReset ??= AutoOffsetReset.Earliest;
        return config;
    }

    public ProducerConfig ForProducer()
    {
        var config = new ProducerConfig(Shared()) { Acks = Acks.All };
        config.MessageMaxBytes ??= MaxDeadLetterBytes;
        return config;
    }

    private Dictionary<string, string> Shared()
    {
        var settings = new Dictionary<string, string>();
        foreach (var (name, value) in Client) settings[name.Replace('_', '.').ToLowerInvariant()] = value;
        settings["bootstrap.servers"] = BootstrapServers;
        return settings;
    }
}

internal static partial class KafkaSetup
{
    public static IServiceCollection AddKafka(this IServiceCollection services)
    {
        services.AddOptions<KafkaOptions>()
            .BindConfiguration("Kafka")
            .Validate(
                o => !o.IsOn || o.BootstrapServers.Split(',', StringSplitOptions.TrimEntries).All(Address().IsMatch),
                "Kafka:BootstrapServers must be HOST:PORT, or several with commas between them.")
            .Validate(o => TopicName().IsMatch(o.Topic), "Kafka:Topic must have 1 to 244 letters, digits or any of . _ -")
            .Validate(o => !string.IsNullOrWhiteSpace(o.GroupId), "Kafka:GroupId must not be empty.")
            .ValidateOnStart();
        return services.AddSingleton<IValidateOptions<KafkaOptions>, ClientCheck>().AddHostedService<KafkaConsumer>();
    }

    [GeneratedRegex(@"\A([\w.-]+|\[[\da-fA-F:.]+\])(:\d{1,5})?\z")]
    private static partial Regex Address();

    // Kafka allows 249 characters, and the dead letters' topic has five more than this one.
    [GeneratedRegex(@"\A[A-Za-z0-9._-]{1,244}\z")]
    private static partial Regex TopicName();

    /// <summary>Only librdkafka knows its settings, so it is asked to make clients from them, with no server to go to.</summary>
    private sealed class ClientCheck : IValidateOptions<KafkaOptions>
    {
        public ValidateOptionsResult Validate(string? name, KafkaOptions options)
        {
            if (!options.IsOn || options.Client.Count == 0) return ValidateOptionsResult.Success;
            try
            {
                var (consuming, producing) = (options.ForConsumer(), options.ForProducer());
                consuming.BootstrapServers = producing.BootstrapServers = "";
                new ConsumerBuilder<byte[], byte[]>(consuming).SetLogHandler((_, _) => { }).Build().Dispose();
                new ProducerBuilder<byte[], byte[]>(producing).SetLogHandler((_, _) => { }).Build().Dispose();
                return ValidateOptionsResult.Success;
            }
            catch (Exception ex) when (ex is ArgumentException or InvalidOperationException or FormatException or KafkaException)
            {
                return ValidateOptionsResult.Fail($"Kafka:Client cannot be used: {ex.Message.TrimEnd('.')}.");
            }
        }
    }
}
