namespace Muster.FaultNode;

public enum Mishap { None, Crash, Hang }

/// <summary>What befalls a job's chunks on a node. None of it changes their numbers.</summary>
public sealed record Script
{
    public const string CrashMessage = "The dice rolled off the table.";
    public const string BrokenMessage = "This machine has no dice.";

    /// <summary>How long each chunk sleeps.</summary>
    public TimeSpan ChunkTime { get; init; }

    /// <summary>The name of a node on which every chunk fails at once.</summary>
    public string? BrokenNode { get; init; }

    /// <summary>What befalls chunk <see cref="UnluckyChunk"/>, on its first <see cref="UnluckyRuns"/> runs.</summary>
    public Mishap Mishap { get; init; }

    public int UnluckyChunk { get; init; }

    public int UnluckyRuns { get; init; } = int.MaxValue;
}
