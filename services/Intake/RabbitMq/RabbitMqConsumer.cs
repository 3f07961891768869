using System.Text;
using System.Threading.Channels;
using Microsoft.Extensions.Options;
using Muster.Hosting.Requests;
using Muster.Intake.Submissions;
using RabbitMQ.Client;
using RabbitMQ.Client.Events;
using RabbitMQ.Client.Exceptions;

namespace Muster.Intake.RabbitMq;

internal sealed class RabbitMqOptions
{
    /// <summary>An amqp:// or amqps:// URL. Empty turns RabbitMQ off.</summary>
    public string Url { get; set; } = "";

    public string Queue { get; set; } = "muster.jobs";

    public string DeadLetters => $"{Queue}.dead";

    public bool IsOn => Url != "";
}

/// <summary>A message is acknowledged only once its job is committed, or its dead letter confirmed.</summary>
internal sealed class RabbitMqConsumer(
    Submitter submitter, IOptions<RabbitMqOptions> options, TimeProvider time, ILogger<RabbitMqConsumer> logger)
    : BrokerConsumer("RabbitMQ", options.Value.IsOn, time, logger)
{
    private const ushort Prefetch = 8;

    protected override bool IsBrokerFailure(Exception exception) =>
        exception is RabbitMQClientException or IOException or TimeoutException;

    protected override async Task ConsumeAsync(CancellationToken ct)
    {
        var (queue, source) = (options.Value.Queue, $"rabbitmq:{options.Value.Queue}");
        var factory =
            new ConnectionFactory { Uri = new(options.Value.Url), AutomaticRecoveryEnabled = false, ClientProvidedName = "muster-intake" };
        await using var connection = await factory.CreateConnectionAsync(ct);
        foreach (var name in new[] { queue, options.Value.DeadLetters }) await EnsureQueueAsync(connection, name, ct);
        await using var channel = await connection.CreateChannelAsync(
            new(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true), ct);

        // The prefetch bounds this queue. The client reuses a delivery's buffer, so it is copied.
        var deliveries = Channel.CreateUnbounded<(ulong Tag, BasicProperties Properties, byte[] Body)>();
        var consumer = new AsyncEventingBasicConsumer(channel);
        consumer.ReceivedAsync += (_, got) =>
            deliveries.Writer.WriteAsync((got.DeliveryTag, new(got.BasicProperties), got.Body.ToArray()), ct).AsTask();
        consumer.UnregisteredAsync += (_, _) =>
            Task.FromResult(deliveries.Writer.TryComplete(new IOException("The broker ended the subscription.")));
        await channel.BasicQosAsync(prefetchSize: 0, Prefetch, global: false, ct);
        await channel.BasicConsumeAsync(queue, autoAck: false, consumer, ct);
        LogConsuming(source);

        await foreach (var (tag, properties, body) in deliveries.Reader.ReadAllAsync(ct))
        {
            if (await submitter.SubmitAsync(source, IdOf(properties), body, ct) is { } reason)
            {
                await DeadLetterAsync(channel, properties, body, reason, ct);
            }

            await channel.BasicAckAsync(tag, multiple: false, ct);
        }
    }

    private static string? IdOf(BasicProperties properties) =>
        properties.Headers?.TryGetValue(IdempotencyKey.Header, out var key) == true && key is byte[] text
            ? Encoding.UTF8.GetString(text)
            : properties.MessageId;

    /// <summary>
    /// A queue that exists is left as it is: declaring it with other arguments, such as its type, would be refused.
    /// </summary>
    private static async Task EnsureQueueAsync(IConnection connection, string name, CancellationToken ct)
    {
        try
        {
            await using var probe = await connection.CreateChannelAsync(cancellationToken: ct);
            await probe.QueueDeclarePassiveAsync(name, ct);
        }
        catch (OperationInterruptedException ex) when (ex.ShutdownReason?.ReplyCode == Constants.NotFound)
        {
            await using var channel = await connection.CreateChannelAsync(cancellationToken: ct);
            await channel.QueueDeclareAsync(name, durable: true, exclusive: false, autoDelete: false, cancellationToken: ct);
        }
    }

    // Published by hand, since the broker's own dead-lettering cannot carry a reason of ours. Mandatory, or a missing queue would
    // swallow it.
    private ValueTask DeadLetterAsync(
        IChannel channel, BasicProperties properties, byte[] body, string reason, CancellationToken ct)
    {
        (properties.Persistent, properties.Expiration, properties.UserId) = (true, null, null);
        properties.Headers = new Dictionary<string, object?>(
            properties.Headers ?? new Dictionary<string, object?>()) { [Submitter.ReasonHeader] = reason };
        return channel.BasicPublishAsync(exchange: "", options.Value.DeadLetters, mandatory: true, properties, body, ct);
    }
}

internal static class RabbitMqSetup
{
    public static IServiceCollection AddRabbitMq(this IServiceCollection services)
    {
        services.AddOptions<RabbitMqOptions>()
            .BindConfiguration("RabbitMq")
            .Validate(
                o => !o.IsOn || (Uri.TryCreate(o.Url, UriKind.Absolute, out var url) && url.Scheme is "amqp" or "amqps"),
                "RabbitMq:Url must be an amqp:// or amqps:// URL.")
            .Validate(o => o.Queue.Length is > 0 and <= 200, "RabbitMq:Queue must have 1 to 200 characters.")
            .ValidateOnStart();
        return services.AddHostedService<RabbitMqConsumer>();
    }
}
