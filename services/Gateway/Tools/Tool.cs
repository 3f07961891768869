using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using System.Text.Json.Serialization.Metadata;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Hubs;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Sessions.Model;

namespace Muster.Gateway.Tools;

/// <param name="Read">The session as the call began.</param>
internal sealed record ToolCall(string Id, Hub Hub, SessionEdit Read)
{
    public Session Session => Read.Session;

    public CancellationToken Ct => Hub.Over;
}

/// <summary>At most <paramref name="Calls"/> under one name within a time.</summary>
internal sealed record Quota(string Name, int Calls, TimeSpan Within, string Rule);

/// <summary>
/// What a tool throws to tell the agent that it did not work. It is stored, and a repeat of the call gets it too.
/// </summary>
internal sealed class ToolFailure(string message) : Exception(message);

/// <summary>Tools that belong together, and share what they need.</summary>
internal interface IToolset
{
    IEnumerable<Tool> Tools { get; }
}

/// <param name="Bind">Reads the parameters, or refuses them, and gives what will run the call.</param>
/// <param name="QuotaFor">May refuse a call that makes no sense for the session.</param>
internal sealed record Tool(ToolView View, Func<byte[], Func<ToolCall, Task<object?>>> Bind, Func<SessionEdit, Quota> QuotaFor)
{
    private static readonly JsonSerializerOptions Described =
        new(WireJson.Options) { TypeInfoResolver = new DefaultJsonTypeInfoResolver() };

    // A parameter that takes any JSON would be the schema "true", which some models' providers refuse.
    private static readonly JsonSchemaExporterOptions AsObjects = new()
    {
        TreatNullObliviousAsNonNullable = true,
        TransformSchemaNode = (_, schema) => schema is JsonObject ? schema : new JsonObject(),
    };

    public string Name => View.Name;

    public static Tool Of<TParams>(
        string name,
        string description,
        int perHour,
        Func<ToolCall, TParams, Task<object?>> run,
        Func<TParams, FieldError?>? check = null)
    {
        var schema = Described.GetJsonSchemaAsNode(typeof(TParams), AsObjects).AsObject();
        schema.TryAdd("properties", new JsonObject());
        var quota = new Quota(name, perHour, TimeSpan.FromHours(1), $"{perHour:N0} times an hour");
        return new(new(name, description, JsonSerializer.SerializeToElement(schema)), Bind, _ => quota);

        Func<ToolCall, Task<object?>> Bind(byte[] json)
        {
            var parameters = RequestJson.Read<TParams>(json, allowUnknownFields: false);
            if (check?.Invoke(parameters) is { } error) throw new RefusedRequestException(Problems.Invalid(error));
            return call => run(call, parameters);
        }
    }
}

internal sealed record NoParams;
