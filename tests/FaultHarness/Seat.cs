namespace Muster.FaultHarness;

/// <summary>
/// A cluster's right to be on the machine. Even an idle one polls, so on a slow machine ten at once would leave no time for the
/// work that lets any of them end.
/// </summary>
internal sealed class Seat : IDisposable
{
    private static readonly SemaphoreSlim Free = new(Environment.ProcessorCount + 1);

    /// <summary>A start takes every core for some seconds, and several at once would starve those that are running.</summary>
    private static readonly SemaphoreSlim Starting = new(1);

    /// <summary>Admits the others one by one, so at most one of them is ahead of an urgent start.</summary>
    private static readonly SemaphoreSlim WaitingRoom = new(1);

    private bool isTaken;

    /// <summary>Waits for a seat and for its turn, and then runs <paramref name="start"/>.</summary>
    public async Task TakeAsync(bool isUrgent, Func<Task> start)
    {
        if (!isUrgent) await WaitingRoom.WaitAsync();
        await Free.WaitAsync();
        isTaken = true;
        await Starting.WaitAsync();
        try
        {
            await start();
        }
        finally
        {
            Starting.Release();
            if (!isUrgent) WaitingRoom.Release();
        }
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref isTaken, false)) Free.Release();
    }
}
