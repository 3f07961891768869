using Muster.Hosting;

namespace Muster.Edge.Management;

internal static class ManagementPort
{
    /// <summary>
    /// Other services keep <c>/health</c> and <c>/metrics</c> private by not being routed. The Edge serves its own only on
    /// <c>Edge:ManagementPort</c>, going by the socket: a Host header is the caller's to choose.
    /// </summary>
    public static RouteGroupBuilder OnManagementPortOnly(this RouteGroupBuilder routes, IConfiguration settings)
    {
        var port = settings.GetValue<int?>("Edge:ManagementPort");
        if (port is not null && !HostSettings.ListenAddresses(settings).Any(url => url.Port == port))
        {
            throw Settings.Refusal("Edge:ManagementPort must be one of the ports in ASPNETCORE_URLS.");
        }

        return routes.AddEndpointFilter(async (call, next) =>
            call.HttpContext.Connection.LocalPort == port ? await next(call) : TypedResults.NotFound());
    }
}
