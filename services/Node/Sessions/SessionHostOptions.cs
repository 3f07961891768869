namespace Muster.Node.Sessions;

/// <summary>What a node's owner decides about hosting sessions.</summary>
public sealed record SessionHostOptions
{
    public const int DefaultCapacity = 16;

    /// <summary>The most sessions that run at once. Suspended ones take only disk space, and do not count.</summary>
    public int Capacity { get; init; } = DefaultCapacity;
}
