namespace Muster.IntegrationTests.Intake;

public sealed record DeadLetter(byte[] Body, string Reason);

/// <summary>A broker as the contract sees it. A queue is also a topic.</summary>
public interface IBroker
{
    Dictionary<string, string?> SettingsFor(string queue);

    /// <summary>Returns once the broker has the message. Messages of one queue keep their order.</summary>
    Task PublishAsync(string queue, string? id, byte[] body);

    /// <summary>Waits for that many of the queue's dead letters.</summary>
    Task<List<DeadLetter>> DeadLettersAsync(string queue, int count);

    /// <summary>Messages that another consumer would be given. Ask when no Intake is running.</summary>
    Task<long> UnsettledAsync(string queue);
}
