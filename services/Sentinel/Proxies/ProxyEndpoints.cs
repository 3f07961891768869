using Microsoft.Extensions.Options;
using Muster.Centrifugo;
using Muster.Hosting;
using Muster.Hosting.Security;
using Muster.Sentinel.Chunks;
using Muster.Sentinel.Connections;

namespace Muster.Sentinel.Proxies;

internal interface IProxyHandler
{
    Task<ProxyReply> HandleAsync(ProxyRequest request, CancellationToken ct);
}

internal static class ProxyEndpoints
{
    private const string Scheme = "ProxySecret";

    public static IServiceCollection AddProxies(this IServiceCollection services)
    {
        services.AddCentrifugoOptions().RequireSecret(o => o.ProxySecret, "Centrifugo:ProxySecret");
        return services.AddAuthenticator<ProxyAuthenticator>(Scheme).AddActivatedSingleton<ProxyExchange>();
    }

    public static RouteGroupBuilder MapProxies(this IEndpointRouteBuilder routes)
    {
        var proxies = routes.MapGroup("/proxy").RequireScheme(Scheme);
        proxies.MapProxy<ConnectProxy>("connect");
        proxies.MapProxy<RefreshProxy>("refresh");
        proxies.MapProxy<SubscribeProxy>("subscribe");
        proxies.MapProxy<PublishProxy>("publish");
        proxies.MapProxy<RpcProxy>("rpc");
        return proxies;
    }

    private static void MapProxy<THandler>(this IEndpointRouteBuilder proxies, string name)
        where THandler : IProxyHandler =>
        proxies.MapPost(name, context => context.RequestServices.GetRequiredService<ProxyExchange>()
            .ServeAsync(context, name, context.RequestServices.GetRequiredService<THandler>()));

    private sealed class ProxyAuthenticator(IOptions<CentrifugoOptions> options)
        : SharedSecretAuthenticator("X-Centrifugo-Proxy-Secret", options.Value.ProxySecret);
}
