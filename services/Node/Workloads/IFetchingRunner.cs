namespace Muster.Node.Workloads;

/// <summary>A runner that needs more from the server than its config. Its chunks wait for that without taking a slot.</summary>
internal interface IFetchingRunner : IChunkRunner
{
    /// <summary>Turns false again if what was fetched has to make way.</summary>
    bool IsFetched { get; }

    /// <returns>False if the server is out of reach.</returns>
    Task<bool> FetchAsync(CancellationToken ct);
}

/// <summary>
/// What a chunk needs has made way since it was fetched. The chunk goes back untried, and the next fetches it again.
/// </summary>
internal sealed class NotFetchedException : Exception;
