using Muster.Contracts.Hosts;

namespace Muster.Node.Sessions;

/// <summary>An adapter, with the processes that it drives. Disposing it stops them, and reads the last of their output.</summary>
internal interface IAgent : IAsyncDisposable
{
    /// <summary>Completes if the agent ends of its own accord.</summary>
    Task Ended { get; }

    /// <summary>Returns once the agent can take a turn.</summary>
    Task<RuntimeOutput.Ready> OpenAsync();

    /// <param name="interrupt">Cancels the turn, which then still returns how it ended.</param>
    /// <exception cref="RuntimeFailure">The agent is of no more use.</exception>
    Task<RuntimeOutput.Finished> TakeTurnAsync(TurnOrder turn, CancellationToken interrupt);

    /// <summary>Carries out an interrupt that cut no turn short, and returns its outcome.</summary>
    Task<string> InterruptAsync();

    /// <returns>The reply's text, if the call has one.</returns>
    Task<string?> CallAsync(HostCall hostCall);

    /// <summary>How an agent that ended of its own accord did so. It is known after disposal.</summary>
    RuntimeOutput.Exited Explain();
}
