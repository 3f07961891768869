namespace Muster.FaultNode;

public enum Mishap { None, Crash, Hang }

/// <summary>What befalls a job's chunks on a node. Only a <see cref="Liar"/> changes their numbers.</summary>
public sealed record Script
{
    public const string CrashMessage = "The dice rolled off the table.";
    public const string BrokenMessage = "This machine has no dice.";

    /// <summary>How long each chunk sleeps.</summary>
    public TimeSpan ChunkTime { get; init; }

    /// <summary>The name of a node on which every chunk fails at once.</summary>
    public string? BrokenNode { get; init; }

    /// <summary>The name of a node whose every number is 2% high.</summary>
    public string? Liar { get; init; }

    /// <summary>What befalls chunk <see cref="UnluckyChunk"/>, on its first <see cref="UnluckyRuns"/> runs.</summary>
    public Mishap Mishap { get; init; }

    public int UnluckyChunk { get; init; }

    public int UnluckyRuns { get; init; } = int.MaxValue;
}
