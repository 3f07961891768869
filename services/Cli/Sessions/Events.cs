using System.Text.Json;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Reads an event's data, some of which an agent wrote and so may have any shape.</summary>
internal static class Events
{
    public static string? Get(this SessionEvent entry, string name) =>
        entry.Data is { ValueKind: JsonValueKind.Object } data && data.TryGetProperty(name, out var value)
        && value.ValueKind != JsonValueKind.Null
            ? value.ToString()
            : null;

    public static bool Is(this SessionEvent entry, string name) => entry.Get(name) == bool.TrueString;

    public static bool EndsRequest(this SessionEvent entry) =>
        entry.Type == EventTypes.Request && Enum.TryParse<RequestState>(entry.Get("state"), ignoreCase: true, out var state)
        && state.IsFinal();

    public static bool IsFinal(this RequestState state) => state is not (RequestState.Accepted or RequestState.Running);

    public static PermissionRequest AsPermission(this SessionEvent entry) =>
        entry.Data?.Deserialize<PermissionRequest>(WireJson.Options)
        ?? throw new CommandException($"Event {entry.Seq} asks for a permission and does not say which.");
}
