using Muster.Contracts.Agents;

namespace Muster.Orchestrator.Locks;

internal abstract record Acquisition
{
    public sealed record Granted(HeldLock Held) : Acquisition;

    /// <summary>It was another's for as long as the caller would wait.</summary>
    public sealed record Refused : Acquisition;

    public sealed record TooManyWaiting : Acquisition;

    /// <summary>The wait was cut short, so that it does not hold up this replica's shutdown.</summary>
    public sealed record Stopping : Acquisition;
}
