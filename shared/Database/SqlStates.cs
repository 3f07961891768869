namespace Muster.Database;

/// <summary>The error codes that Muster's own SQL functions raise.</summary>
public static class SqlStates
{
    public const string StaleFence = "MU001";
    public const string IdempotencyKeyReused = "MU002";
    public const string LimitReached = "MU003";
}
