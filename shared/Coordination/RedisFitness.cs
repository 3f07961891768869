namespace Muster.Coordination;

/// <summary>What a server's answer to INFO says of its use for Muster. Hosted servers forbid CONFIG, but not INFO.</summary>
/// <param name="Refusal">Why it cannot be used at all.</param>
/// <param name="EvictingPolicy">Its <c>maxmemory-policy</c>, if that lets it drop keys.</param>
public sealed record RedisFitness(string? Refusal, string? EvictingPolicy)
{
    public const string IsSentinel = "it is a Redis Sentinel. Add its primary's name to the address: HOST:PORT,serviceName=NAME";

    private static readonly Version Oldest = new(7, 0);

    /// <summary>What the server does not say is not held against it.</summary>
    public static RedisFitness Judge(string info)
    {
        var lines = info.Split('\n', StringSplitOptions.TrimEntries);
        var refusal = (Field("redis_version"), Field("redis_mode") ?? Field("server_mode"), Field("cluster_enabled")) switch
        {
            (_, "sentinel", _) => IsSentinel,
            (_, "cluster", _) or (_, _, "1") => "it is a Redis Cluster, and Muster's scripts span keys. Use one primary",
            (var text, _, _) when Version.TryParse(text, out var version) && version < Oldest =>
                $"it is version {version}, and Muster needs {Oldest} or later",
            _ => null,
        };
        return new(refusal, Field("maxmemory_policy") is { } policy and not "noeviction" ? policy : null);

        string? Field(string name) =>
            lines.FirstOrDefault(line => line.StartsWith($"{name}:", StringComparison.Ordinal))?[(name.Length + 1)..];
    }
}
