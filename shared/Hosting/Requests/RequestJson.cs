using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Http;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

/// <summary>Reads a body as people write it, and refuses a mistake by the name of its field.</summary>
public static class RequestJson
{
    private static readonly JsonDocumentOptions Syntax = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowDuplicateProperties = false,
        MaxDepth = WireJson.MaxDepth,
    };

    private static readonly JsonSerializerOptions Options = new(WireJson.Options)
    {
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
        Converters = { new WholeNumberConverter<long>(), new WholeNumberConverter<int>() },
    };

    public static T Read<T>(byte[] body, bool allowUnknownFields)
    {
        using var document = Parse(body);
        if (document.RootElement.ValueKind != JsonValueKind.Object) throw Malformed("it must be an object");

        var fields = Options.GetTypeInfo(typeof(T)).Properties;
        var error = (allowUnknownFields ? null : FindStray(document.RootElement, fields))
            ?? FindMissing(document.RootElement, fields)
            ?? FindListOfChoices(document.RootElement, fields);
        if (error is not null) throw new RefusedRequestException(Problems.Invalid(error));
        try
        {
            return document.Deserialize<T>(Options)!;
        }
        catch (JsonException ex) when (fields.FirstOrDefault(field => field.Name == ex.Path?.Split('.', '[')[1]) is { } field)
        {
            throw new RefusedRequestException(Problems.Invalid(new(field.Name, $"must be {Describe(field.PropertyType)}")));
        }
    }

    private static JsonDocument Parse(byte[] body)
    {
        try
        {
            return JsonDocument.Parse(body.Length == 0 ? "{}" : JsonText.Decode(body), Syntax);
        }
        catch (Exception ex) when (ex is JsonException or FormatException or InvalidOperationException)
        {
            throw Malformed(ex.Message.TrimEnd('.'));
        }
    }

    private static FieldError? FindStray(JsonElement body, IList<JsonPropertyInfo> fields)
    {
        var names = fields.Select(field => field.Name).ToList();
        var stray = body.EnumerateObject().Select(property => property.Name).FirstOrDefault(name => !names.Contains(name));
        return stray is null ? null : new(stray, $"is not a field of this request, which has {string.Join(", ", names)}");
    }

    private static FieldError? FindMissing(JsonElement body, IList<JsonPropertyInfo> fields) =>
        fields.FirstOrDefault(field => field.IsRequired && !body.TryGetProperty(field.Name, out _)) is { } missing
            ? new(missing.Name, "is required")
            : null;

    // The serialiser reads "member, admin" as the two values combined, which is the second.
    private static FieldError? FindListOfChoices(
        JsonElement body, IList<JsonPropertyInfo> fields) => fields.FirstOrDefault(field =>
        (Nullable.GetUnderlyingType(field.PropertyType) ?? field.PropertyType).IsEnum
        && body.TryGetProperty(field.Name, out var value) && value.GetRawText().Contains(',')) is { } listed
            ? new(listed.Name, $"must be {Describe(listed.PropertyType)}")
            : null;

    private static string Describe(Type type) => (Nullable.GetUnderlyingType(type) ?? type) switch
    {
        var plain when plain == typeof(long) || plain == typeof(int) => "a whole number within its limits",
        var plain when plain == typeof(double) => "a number",
        var plain when plain == typeof(bool) => "true or false",
        var plain when plain == typeof(string) => "text",
        { IsEnum: true } choices => Choices.Describe(choices),
        var plain when plain.IsAssignableTo(typeof(IEnumerable<string>)) => "a list of texts",
        _ => "of the shape that the API describes",
    };

    private static RefusedRequestException Malformed(string cause) =>
        new(
            Problems.Of(
                StatusCodes.Status400BadRequest, ProblemCodes.MalformedJson, $"The body is not valid JSON: {cause}.", "body"));

    /// <summary>Takes 1e6 and 1000000.0, which is how Python and many people write a million.</summary>
    private sealed class WholeNumberConverter<TNumber> : JsonConverter<TNumber>
        where TNumber : IBinaryInteger<TNumber>, IMinMaxValue<TNumber>
    {
        public override TNumber Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType == JsonTokenType.Number
            && reader.TryGetDecimal(out var value)
            && decimal.IsInteger(value)
            && Math.Abs(value) <= decimal.CreateChecked(TNumber.MaxValue)
                ? TNumber.CreateChecked(value)
                : throw new JsonException();

        public override void Write(Utf8JsonWriter writer, TNumber value, JsonSerializerOptions options) =>
            writer.WriteNumberValue(long.CreateChecked(value));
    }
}
