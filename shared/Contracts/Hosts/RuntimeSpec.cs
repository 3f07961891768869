using Muster.Contracts.Sessions;

namespace Muster.Contracts.Hosts;

/// <summary>How to start a session's agent. Every command is a line for <c>sh -c</c>, and runs in the sandbox.</summary>
public sealed record RuntimeSpec
{
    public required string SessionName { get; init; }

    public required string Template { get; init; }

    public required string ConfigHash { get; init; }

    public required Adapter Adapter { get; init; }

    /// <summary><c>opencode</c>, or null.</summary>
    public string? Preset { get; init; }

    /// <summary>Null for the preset's own, or in a terminal for a shell.</summary>
    public string? Command { get; init; }

    public string? Model { get; init; }

    /// <summary>
    /// Over ACP, it goes before the first prompt of each conversation. Every command finds it in the file that
    /// <c>MUSTER_PROMPT</c> names.
    /// </summary>
    public string? Instructions { get; init; }

    public IReadOnlyDictionary<string, string> Variables { get; init; } = new Dictionary<string, string>();

    /// <summary>More variables. The node masks their values in what setup commands and hooks write, and in errors.</summary>
    public IReadOnlyDictionary<string, string> Secrets { get; init; } = new Dictionary<string, string>();

    /// <summary>Cloned into a new workspace.</summary>
    public string? Repository { get; init; }

    public string? Branch { get; init; }

    /// <summary>Where in the workspace the commands start.</summary>
    public string? WorkDir { get; init; }

    /// <summary>Run once for a workspace, after the clone, and then <see cref="SetupScript"/>.</summary>
    public IReadOnlyList<string> Setup { get; init; } = [];

    /// <summary>The script's text. Without a <c>#!</c> line it is for <c>sh</c>.</summary>
    public string? SetupScript { get; init; }

    /// <summary>Run before every start. Like setup, one that fails fails the start.</summary>
    public IReadOnlyList<string> PreStart { get; init; } = [];

    /// <summary>By the names in <see cref="Hooks"/>. One that fails or overruns is a warning.</summary>
    public IReadOnlyDictionary<string, string> HookCommands { get; init; } = new Dictionary<string, string>();

    /// <summary>
    /// Null sends requests to the user, and leaves it to the agent what to ask about. With ask or deny, a preset also makes the
    /// agent ask before it edits or runs anything.
    /// </summary>
    public PermissionPolicy? Permissions { get; init; }

    public required long MemoryBytes { get; init; }

    /// <summary>The conversation to resume.</summary>
    public string? SessionKey { get; init; }

    public RestoreOrder? Restore { get; init; }

    /// <summary>The session has run on this node, so a fresh clone must not take the place of a folder that is missing.</summary>
    public bool ExpectsFolder { get; init; }

    /// <summary>For <see cref="ToolAccess.TokenVariable"/>.</summary>
    public string? ToolToken { get; init; }

    /// <summary>Written before <see cref="PreStart"/>.</summary>
    public IReadOnlyList<EnvFile> EnvFiles { get; init; } = [];

    /// <summary>Started before the agent, and stopped with it.</summary>
    public IReadOnlyList<ServiceCommand> Services { get; init; } = [];
}

public static class Hooks
{
    public const string PostStart = "post_start";

    /// <summary>Before the turn is reported as ended.</summary>
    public const string PostTurn = "post_turn";

    /// <summary>After an ordered stop, once the agent has gone.</summary>
    public const string PostStop = "post_stop";

    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    public static IReadOnlyList<string> All { get; } = [PostStart, PostTurn, PostStop];
}
