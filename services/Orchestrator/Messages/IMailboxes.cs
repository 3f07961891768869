namespace Muster.Orchestrator.Messages;

/// <param name="Id">Never used twice, whatever becomes of the store.</param>
internal sealed record Letter(string Id, byte[] Body);

/// <summary>Bounded queues in which a letter stays, in order, until it is acknowledged or its time is up.</summary>
internal interface IMailboxes
{
    const int MaxLetters = 1000;
    const int MaxBytes = 4 * 1024 * 1024;

    /// <returns>The letter's id, or null if the box is full. A full box refuses the new letter and keeps the old.</returns>
    Task<string?> PostAsync(string box, byte[] body, TimeSpan keepFor);

    /// <summary>The oldest letters. They stay in the box.</summary>
    Task<IReadOnlyList<Letter>> ReadAsync(string box, int limit);

    Task<Letter?> FindAsync(string box, string id);

    /// <returns>False if the letter was not there.</returns>
    Task<bool> AcknowledgeAsync(string box, string id);

    Task<int> CountAsync(string box);

    Task DeleteAsync(string box);

    /// <summary>
    /// Calls <paramref name="hint"/> when a letter may have arrived, through any replica, until disposed. Hints can be missed.
    /// </summary>
    IDisposable Listen(string box, Action hint);
}

internal sealed class Subscription(Action end) : IDisposable
{
    public void Dispose() => end();
}
