namespace Muster.Contracts;

/// <param name="Status"><c>healthy</c> or <c>degraded</c>.</param>
/// <param name="Redis"><c>connected</c> or <c>disconnected</c>, as are the next two.</param>
/// <param name="Problems">One line for each part that is failing.</param>
/// <param name="Metrics">Null while Redis is unavailable.</param>
public sealed record SystemStatus(
    string Status, string Redis, string Centrifugo, string Postgres, IReadOnlyList<string> Problems, FleetMetrics? Metrics);

public sealed record FleetMetrics(int ActiveNodes, int ActiveJobs, long ChunksPerMinute);
