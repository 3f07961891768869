namespace Muster.Sessions.Templates;

public sealed record PoolRules
{
    public int Min { get; init; }

    public int Max { get; init; } = 1;

    /// <summary>Prints how many sessions are wanted. Without one, the pool follows its work items.</summary>
    public string? Check { get; init; }

    public TimeSpan CheckInterval { get; init; } = TimeSpan.FromSeconds(5);

    public TimeSpan CheckTimeout { get; init; } = TimeSpan.FromSeconds(10);

    public string? RoutingLabel { get; init; }

    public TimeSpan DrainTimeout { get; init; } = TimeSpan.FromSeconds(30);

    public PoolOrder ArchiveOrder { get; init; } = PoolOrder.Lifo;

    /// <summary>Never <see cref="PoolOrder.IdleFirst"/>.</summary>
    public PoolOrder ReactivateOrder { get; init; } = PoolOrder.Lifo;

    public int MaxArchived { get; init; } = 10;

    public int MaxUnavailable { get; init; } = 1;

    public TimeSpan ArchivedSecretTtl { get; init; } = TimeSpan.FromHours(24);
}

public enum PoolOrder
{
    Lifo,
    Fifo,
    IdleFirst,
}
