namespace Muster.FaultHarness;

/// <summary>
/// A cluster's start takes every core for some seconds, and several at once would starve those that are running.
/// </summary>
internal sealed class StartTurn(bool isUrgent) : IDisposable
{
    private static readonly SemaphoreSlim Starting = new(1);

    /// <summary>
    /// Admits the others to <see cref="Starting"/> one by one, so at most one of them is ahead of an urgent start.
    /// </summary>
    private static readonly SemaphoreSlim WaitingRoom = new(1);

    public static async Task<StartTurn> TakeAsync(bool isUrgent)
    {
        if (!isUrgent) await WaitingRoom.WaitAsync();
        await Starting.WaitAsync();
        return new(isUrgent);
    }

    public void Dispose()
    {
        Starting.Release();
        if (!isUrgent) WaitingRoom.Release();
    }
}
