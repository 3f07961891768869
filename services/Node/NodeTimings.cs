using Muster.Centrifugo.Client;
using Muster.Contracts.Hosts;
using Muster.Contracts.Nodes;

namespace Muster.Node;

/// <summary>Every wait of a node. They follow from the protocol, so they are not settings.</summary>
internal sealed record NodeTimings
{
    public TimeSpan Heartbeat { get; init; } = NodeRpc.HeartbeatInterval;

    /// <summary>
    /// Finds a disagreement that left the two counts equal, as when a cancel and the next chunk were both lost.
    /// </summary>
    public TimeSpan Resync { get; init; } = 3 * NodeRpc.HeartbeatInterval;

    /// <summary>How long a result waits for company while the queue is well filled.</summary>
    public TimeSpan Batching { get; init; } = TimeSpan.FromMilliseconds(250);

    /// <summary>A queue is meant to last half a second. A chunk that waits this long is better run elsewhere.</summary>
    public TimeSpan HandBack { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Longer than Centrifugo waits for the backend (5 s), so reaching it means that the socket is dead.</summary>
    public TimeSpan CallTimeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>A download may take any time, but not this long without a byte.</summary>
    public TimeSpan DownloadStall { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a program that stays alive is kept without a chunk.</summary>
    public TimeSpan IdleProgram { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Within the 10 s that Docker allows before it kills a container.</summary>
    public TimeSpan StopDeadline { get; init; } = TimeSpan.FromSeconds(5);

    public TimeSpan Sync { get; init; } = HostRoutes.SyncInterval;

    /// <summary>Between SIGTERM and SIGKILL, for a session's processes.</summary>
    public TimeSpan StopGrace { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>For stopping every runtime and saying so. Like <see cref="StopDeadline"/>, it is within Docker's 10 s.</summary>
    public TimeSpan SessionsStopDeadline { get; init; } = TimeSpan.FromSeconds(9);

    /// <summary>How long an agent may ignore an interrupt.</summary>
    public TimeSpan Interrupt { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>For an agent's answer to anything but a prompt. OpenCode takes 13 s to start on a busy machine.</summary>
    public TimeSpan AgentAnswer { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>For a clone, and for each command that prepares a session.</summary>
    public TimeSpan Setup { get; init; } = TimeSpan.FromMinutes(30);

    public TimeSpan Hook { get; init; } = Hooks.Timeout;

    /// <summary>The cap keeps a node that is retrying well within the 15 s after which it counts as offline.</summary>
    public Backoff Retry { get; init; } = Backoff.Default;

    public TimeSpan RetryDelay(int failures) => Retry.Delay(failures, Random.Shared.NextDouble());
}
