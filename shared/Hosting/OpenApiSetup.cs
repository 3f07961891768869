using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using Muster.Contracts;
using Muster.Hosting.Requests;

namespace Muster.Hosting;

/// <summary>Each service describes its own public routes, and the Edge joins the documents.</summary>
public static class OpenApiSetup
{
    public static IServiceCollection AddPublicApiDocument(this IServiceCollection services) =>
        services.AddOpenApi(document => document.AddOperationTransformer(DescribeAsync));

    /// <summary>Lists an authentication scheme in the document under the name that routes require it by.</summary>
    public static IServiceCollection DescribeScheme(
        this IServiceCollection services, string name, OpenApiSecurityScheme scheme) =>
        services.ConfigureAll<OpenApiOptions>(options => options.AddDocumentTransformer((document, _, _) =>
        {
            document.AddComponent<IOpenApiSecurityScheme>(name, scheme);
            return Task.CompletedTask;
        }));

    private static async Task DescribeAsync(
        OpenApiOperation operation, OpenApiOperationTransformerContext context, CancellationToken ct)
    {
        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        if (metadata.OfType<JsonBodyMetadata>().SingleOrDefault() is { } body)
        {
            operation.RequestBody = new OpenApiRequestBody { Content = await ContentAsync("application/json", body.Type) };
        }

        operation.Security =
        [
            .. metadata.OfType<AuthorizationPolicy>().SelectMany(policy => policy.AuthenticationSchemes).Distinct()
                .Select(scheme => new OpenApiSecurityRequirement { [new(scheme, context.Document)] = [] }),
        ];
        operation.Responses ??= [];
        operation.Responses["default"] = new OpenApiResponse
        {
            Description = "An error",
            Content = await ContentAsync("application/problem+json", typeof(Problem)),
        };

        async Task<Dictionary<string, OpenApiMediaType>> ContentAsync(string mediaType, Type type)
        {
            context.Document?.AddComponent<IOpenApiSchema>(type.Name, await context.GetOrCreateSchemaAsync(type, null, ct));
            return new() { [mediaType] = new() { Schema = new OpenApiSchemaReference(type.Name, context.Document) } };
        }
    }
}
