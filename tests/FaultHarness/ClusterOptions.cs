using Muster.FaultHarness.Parts;

namespace Muster.FaultHarness;

public sealed record ClusterOptions
{
    /// <summary>A dead leader is replaced in 3 s and a dead node in 6 s. Nodes stay alive by answering pings.</summary>
    public static ClusterOptions ShortLeases { get; } = new()
    {
        Settings = new Dictionary<string, string>
        {
            ["Leases__Ttl"] = "00:00:03",
            ["Leases__RenewEvery"] = "00:00:00.5",
            ["Nodes__PingAfter"] = "00:00:02",
            ["Nodes__DeadAfter"] = "00:00:06",
        },
    };

    /// <summary>
    /// Environment variables for every .NET process. These make it cheap to start and to leave idle, so that several clusters
    /// fit on two cores.
    /// </summary>
    public static IReadOnlyDictionary<string, string> Runtime { get; } = new Dictionary<string, string>
    {
        ["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"] = "0",
        ["DOTNET_TC_CallCountThreshold"] = "FFFF",
        ["DOTNET_EnableWriteXorExecute"] = "0",
        ["DOTNET_GCgen0size"] = "400000",
        ["DOTNET_EnableDiagnostics"] = "0",
    };

    /// <summary>Environment variables for every service, which win over the cluster's own.</summary>
    public IReadOnlyDictionary<string, string> Settings { get; init; } = new Dictionary<string, string>();

    /// <summary>The size of the cluster's own fleet. Each node has one slot.</summary>
    public int Nodes { get; init; } = 3;

    /// <summary>None unless a scenario is about sessions or about every service, since each costs seconds to start.</summary>
    public int Gateways { get; init; }

    /// <summary>Only a few clusters run at once. One whose scenarios take minutes should not also be the last to start.</summary>
    public bool StartsFirst { get; init; }

    public StoreProvider Redis { get; init; } = LocalStore.StartRedisAsync;

    public StoreProvider Postgres { get; init; } = LocalStore.StartPostgresAsync;
}
