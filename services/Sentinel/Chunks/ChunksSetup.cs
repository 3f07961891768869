namespace Muster.Sentinel.Chunks;

internal sealed class NodeLimitOptions
{
    /// <summary>Counts calls and not the chunks in them. Muster's own node paces itself to stay under the default.</summary>
    public int NodeCallsPerSecond { get; set; } = 100;
}

internal static class ChunksSetup
{
    public static IServiceCollection AddChunkProxies(this IServiceCollection services)
    {
        services.AddOptions<NodeLimitOptions>()
            .BindConfiguration("RateLimits")
            .Validate(o => o.NodeCallsPerSecond > 0, "RateLimits:NodeCallsPerSecond must be positive.")
            .ValidateOnStart();
        return services.AddActivatedSingleton<NodeDesk>().AddSingleton<PublishProxy>().AddSingleton<RpcProxy>();
    }
}
