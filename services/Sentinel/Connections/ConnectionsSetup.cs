namespace Muster.Sentinel.Connections;

internal static class ConnectionsSetup
{
    public static IServiceCollection AddConnectionProxies(this IServiceCollection services) => services
        .AddSingleton<Standing>()
        .AddSingleton<ConnectProxy>()
        .AddSingleton<RefreshProxy>()
        .AddSingleton<SubscribeProxy>();
}
