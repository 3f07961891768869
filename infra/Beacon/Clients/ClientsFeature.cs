namespace Muster.Beacon.Clients;

internal static class ClientsFeature
{
    public static IServiceCollection AddClients(this IServiceCollection services) => services
        .AddSingleton<ClientRegistry>()
        .AddSingleton<Admission>()
        .AddSingleton<ClientRequests>()
        .AddSingleton<Expiry>()
        .AddSingleton<ClientEndpoint>();

    public static void MapClients(this IEndpointRouteBuilder routes) =>
        routes.MapGet("/connection/websocket", routes.ServiceProvider.GetRequiredService<ClientEndpoint>().ServeAsync);
}
