namespace Muster.Contracts;

/// <summary>The limits that callers can meet. docs/api.md and docs/node-protocol.md state them.</summary>
public static class Limits
{
    public const long MaxIterations = 1_000_000_000_000;
    public const int MaxChunksPerJob = 100_000_000;

    /// <summary>The largest whole number that JavaScript and Lua hold exactly.</summary>
    public const long MaxSeed = (1L << 53) - 1;

    public const int MaxPriority = 100;
    public const int MaxChunkTimeoutSeconds = 30 * 24 * 60 * 60;

    public const int MaxConfigBytes = 1024 * 1024;
    public const int MaxConfigDepth = 32;

    /// <summary>A larger config goes by HTTP, since Centrifugo drops a client that has 1 MiB queued.</summary>
    public const int MaxConfigBytesOverRpc = 256 * 1024;

    public const int MaxBundleBytes = 256 * 1024 * 1024;

    /// <summary>Files and folders together.</summary>
    public const int MaxBundleEntries = 50_000;

    public const int MaxBundleDepth = 64;
    public const int MaxCommandLength = 16 * 1024;

    public const int MaxMetrics = 64;
    public const int MaxMetricNameLength = 64;
    public const int MaxChunkErrorLength = 2000;
    public const int MaxReportsPerCall = 1024;

    public const int MaxNameLength = 100;
    public const int MaxWorkloadNameLength = 64;
    public const int MaxWorkloadsPerNode = 32;
    public const int MaxSlots = 1024;

    public const int MaxPageSize = 500;
}
