using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;

namespace Muster.Hosting.Requests;

/// <summary>
/// A JSON request body. The framework's own binding answers a mistake with .NET type names, ignores a misspelt field, and
/// insists on a Content-Type that curl does not send.
/// </summary>
public sealed record JsonBody<T>(T Value) : IBindableFromHttpContext<JsonBody<T>>, IEndpointParameterMetadataProvider
{
    static async ValueTask<JsonBody<T>?> IBindableFromHttpContext<JsonBody<T>>.BindAsync(
        HttpContext context, ParameterInfo parameter) =>
        new(RequestJson.Read<T>(await RequestBytes.ReadAsync(context), parameter.IsDefined(typeof(AllowUnknownFieldsAttribute))));

    static void IEndpointParameterMetadataProvider.PopulateMetadata(ParameterInfo parameter, EndpointBuilder builder) =>
        builder.Metadata.Add(new JsonBodyMetadata(typeof(T)));
}

/// <summary>
/// For a body that a program writes: there, an unknown field is more likely a newer version than a typing mistake.
/// </summary>
[AttributeUsage(AttributeTargets.Parameter)]
public sealed class AllowUnknownFieldsAttribute : Attribute;

/// <summary>
/// Tells the OpenAPI document about a body. <see cref="IAcceptsMetadata"/> would also make routing demand the header.
/// </summary>
internal sealed record JsonBodyMetadata(Type Type);
