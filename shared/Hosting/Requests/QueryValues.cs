using System.Globalization;
using System.Reflection;
using Microsoft.AspNetCore.Http;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

/// <summary>Says which value of a query could not be bound. The framework would answer with .NET's names for types.</summary>
internal static class QueryValues
{
    public static FieldError? FindMistake(Endpoint? endpoint, IQueryCollection query)
    {
        foreach (var parameter in endpoint?.Metadata.GetMetadata<MethodInfo>()?.GetParameters() ?? [])
        {
            var type = Nullable.GetUnderlyingType(parameter.ParameterType) ?? parameter.ParameterType;
            if (query.TryGetValue(parameter.Name!, out var text) && Complaint(type, $"{text}") is { } complaint)
            {
                return new(parameter.Name!, complaint);
            }
        }

        return null;
    }

    private static string? Complaint(Type type, string text) => Type.GetTypeCode(type) switch
    {
        TypeCode.Boolean when !bool.TryParse(text, out _) => "must be true or false",
        TypeCode.Int32 or TypeCode.Int64 when !long.TryParse(text, CultureInfo.InvariantCulture, out _) =>
            "must be a whole number",
        TypeCode.Int32 when !int.TryParse(text, CultureInfo.InvariantCulture, out _) => "is out of range",
        _ => null,
    };
}
