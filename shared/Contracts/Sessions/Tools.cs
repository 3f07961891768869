using System.Text.Json;

namespace Muster.Contracts.Sessions;

/// <summary>What every command of a session finds in its environment, to call tools with.</summary>
public static class ToolAccess
{
    public const string UrlVariable = "MUSTER_TOOLS_URL";

    /// <summary>Good for one session, and only while this run of its agent lasts.</summary>
    public const string TokenVariable = "MUSTER_SESSION_TOKEN";

    public const string TokenPrefix = "mst_";
    public const string ToolsPath = "/internal/tools";
    public const string ActionsPath = "/internal/actions";
    public const string McpPath = "/internal/mcp";

    public const int MaxBodyBytes = 2 * 1024 * 1024;

    /// <summary>Longer than any tool takes.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromHours(1);

    /// <summary>The session that a token claims to be for. Nothing is verified.</summary>
    public static Guid? SessionOf(string? token) =>
        token?.Split('_') is [_, var id, _]
            && token.StartsWith(TokenPrefix, StringComparison.Ordinal)
            && Guid.TryParse(id, out var session)
            ? session
            : null;
}

/// <param name="ToolCallId">A repeat with the same id gets the first call's answer. Ids are the session's own.</param>
/// <param name="SessionId">If given, it must be the token's.</param>
public sealed record ToolCallRequest(string ToolCallId, JsonElement? Params = null, Guid? SessionId = null);

public sealed record ToolCallResponse(JsonElement Result);

/// <param name="Parameters">A JSON Schema.</param>
public sealed record ToolView(string Name, string Description, JsonElement Parameters);

public enum ToolCallStatus
{
    Executing,
    Completed,
    Failed,
}

public sealed record ToolCallView(
    string ToolCallId,
    string Tool,
    ToolCallStatus Status,
    JsonElement? Result,
    string? Error,
    DateTimeOffset StartedAt,
    DateTimeOffset? EndedAt);

/// <summary>What the template's verify command did.</summary>
/// <param name="Fault">How it failed, if it did.</param>
/// <param name="Output">The end of its standard output and error.</param>
public sealed record Evidence(string Command, bool Passed, string? Fault, string Output, long DurationMs);

/// <param name="Path">Within the workspace.</param>
public sealed record EnvFile(string Path, string Content);

/// <param name="Cwd">Within the workspace.</param>
public sealed record ServiceCommand(string Name, string Command, string? Cwd = null);
