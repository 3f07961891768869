using System.Threading.Channels;
using Microsoft.Extensions.Options;
using Muster.Intake.Submissions;
using RabbitMQ.Client;
using RabbitMQ.Client.Events;
using RabbitMQ.Client.Exceptions;

namespace Muster.Intake.RabbitMq;

/// <summary>A message is acknowledged only once its job is committed, or its dead letter confirmed.</summary>
internal sealed class RabbitMqConsumer(
    Submitter submitter, IOptions<RabbitMqOptions> options, TimeProvider time, ILogger<RabbitMqConsumer> logger)
    : BrokerConsumer("RabbitMQ", options.Value.IsOn, time, logger)
{
    private const ushort Prefetch = 8;

    // The client reports its own timeouts as cancellations.
    protected override bool IsBrokerFailure(Exception exception) =>
        exception is RabbitMQClientException or IOException or TimeoutException or OperationCanceledException;

    protected override async Task ConsumeAsync(CancellationToken ct)
    {
        var (queue, deadLetters) = (options.Value.Queue, options.Value.DeadLetters);
        await using var connection = await options.Value.CreateFactory().CreateConnectionAsync(ct);
        await EnsureQueueAsync(connection, deadLetters, ct);
        await EnsureQueueAsync(connection, queue, ct);
        await using var channel = await connection.CreateChannelAsync(
            new(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true), ct);
        var deliveries = await SubscribeAsync(channel, queue, ct);
        var source = $"rabbitmq:{queue}";
        LogConsuming(source);

        await foreach (var (tag, properties, body) in deliveries.ReadAllAsync(ct))
        {
            if (await submitter.SubmitAsync(new(source, AmqpProperties.IdOf(properties), body), ct) is { } reason)
            {
                // By hand, since the broker's own dead-lettering cannot carry a reason. Mandatory, or a queue that has been
                // deleted would swallow it.
                var letter = AmqpProperties.ForDeadLetter(properties, reason);
                await channel.BasicPublishAsync(exchange: "", deadLetters, mandatory: true, letter, body, ct);
            }

            // Even while stopping: the work is done.
            await channel.BasicAckAsync(tag, multiple: false, CancellationToken.None);
        }
    }

    private static async Task<ChannelReader<Delivery>> SubscribeAsync(IChannel channel, string queue, CancellationToken ct)
    {
        // The prefetch bounds this queue. The client reuses a delivery's buffer, so it is copied.
        var deliveries = Channel.CreateUnbounded<Delivery>();
        var consumer = new AsyncEventingBasicConsumer(channel);
        consumer.ReceivedAsync += (_, got) =>
            Task.FromResult(deliveries.Writer.TryWrite(new(got.DeliveryTag, got.BasicProperties, got.Body.ToArray())));
        consumer.UnregisteredAsync += (_, _) => Task.FromResult(deliveries.Writer.TryComplete(
            new IOException($"The subscription ended: {channel.CloseReason?.ReplyText ?? "the broker cancelled it"}.")));
        await channel.BasicQosAsync(prefetchSize: 0, Prefetch, global: false, ct);
        await channel.BasicConsumeAsync(queue, autoAck: false, consumer, ct);
        return deliveries.Reader;
    }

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

    private sealed record Delivery(ulong Tag, IReadOnlyBasicProperties Properties, byte[] Body);
}
