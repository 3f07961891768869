using System.Text.Json.Nodes;
using Microsoft.Extensions.Options;
using Muster.Edge.Routing;
using Muster.Hosting.Calls;
using Muster.Hosting.Errors;
using Refit;

namespace Muster.Edge.ApiDocument;

internal interface IApiDocumentSource
{
    [Get("/openapi/v1.json")]
    Task<JsonObject> ReadAsync(CancellationToken ct);
}

/// <summary>One OpenAPI document for the whole public API, joined from those of the services behind the Edge.</summary>
internal static class ApiDocumentEndpoints
{
    private static readonly Upstream[] Described = [Upstream.Portal, Upstream.Tokens, Upstream.Orchestrator, Upstream.Gateway];

    public static IServiceCollection AddApiDocument(this IServiceCollection services)
    {
        foreach (var service in Described)
        {
            services.AddServiceClient<IApiDocumentSource>(
                Contracts.WireJson.Options,
                (provider, http) =>
                    http.BaseAddress = new(provider.GetRequiredService<IOptions<UpstreamOptions>>().Value.UrlsOf(service)[0]),
                key: service);
        }

        return services.AddOutageSign("A service", ServiceClients.IsFailedCall);
    }

    public static void MapApiDocument(this IEndpointRouteBuilder routes) => routes.MapGet("/openapi/v1.json", GetAsync);

    private static async Task<JsonObject> GetAsync(IServiceProvider services, CancellationToken ct)
    {
        var parts = await Task.WhenAll(
            Described.Select(service => services.GetRequiredKeyedService<IApiDocumentSource>(service).ReadAsync(ct)));
        return new()
        {
            ["openapi"] = parts[0]["openapi"]!.DeepClone(),
            ["info"] =
                new JsonObject { ["title"] = "Muster", ["version"] = typeof(Program).Assembly.GetName().Version!.ToString(3) },
            ["paths"] = Join(parts.Select(part => part["paths"])),
            ["components"] = new JsonObject
            {
                ["schemas"] = Join(parts.Select(part => part["components"]?["schemas"])),
                ["securitySchemes"] = Join(parts.Select(part => part["components"]?["securitySchemes"])),
            },
        };
    }

    // Services that use one name mean one type, since they all take their types from Contracts.
    private static JsonObject Join(IEnumerable<JsonNode?> objects) => new(objects
        .OfType<JsonObject>()
        .SelectMany(members => members)
        .DistinctBy(member => member.Key)
        .Select(member => KeyValuePair.Create(member.Key, member.Value?.DeepClone())));
}
