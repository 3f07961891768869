using System.Text.Json.Serialization;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Templates;

/// <summary>One <c>[[agent]]</c> of a template file, with the text of the files that it names.</summary>
public sealed record Template
{
    public const string AcpProvider = "acp";
    public const string TerminalProvider = "terminal";
    public const string OpenCodePreset = "opencode";

    public required string Name { get; init; }

    public required string Provider { get; init; }

    public string? Title { get; init; }

    public string? Description { get; init; }

    public string? Command { get; init; }

    /// <summary>The text of <c>prompt_template</c>.</summary>
    public string? Prompt { get; init; }

    public string? Repository { get; init; }

    public string? Branch { get; init; }

    public string? WorkDir { get; init; }

    public IReadOnlyDictionary<string, string> Env { get; init; } = new Dictionary<string, string>();

    public IReadOnlyDictionary<string, SealedSecret> Secrets { get; init; } = new Dictionary<string, SealedSecret>();

    public IReadOnlyList<string> SessionSetup { get; init; } = [];

    /// <summary>The script's text.</summary>
    public string? SessionSetupScript { get; init; }

    public IReadOnlyList<string> PreStart { get; init; } = [];

    public IReadOnlyDictionary<string, string> Hooks { get; init; } = new Dictionary<string, string>();

    public PermissionPolicy? Permissions { get; init; }

    public int MemoryMb { get; init; } = 4096;

    public IReadOnlyList<string> DependsOn { get; init; } = [];

    public TimeSpan? IdleTimeout { get; init; }

    /// <summary>For any start: the clone, the setup and the agent's first answer together.</summary>
    public TimeSpan CreationTimeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>How long a session takes no more turns after its provider's usage limit.</summary>
    public TimeSpan UsageLimitPause { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>How long one run of the agent may last. The session is moved before then.</summary>
    public TimeSpan? MaxLifetime { get; init; }

    /// <summary>The shortest time between two snapshots that Muster takes by itself.</summary>
    public TimeSpan SnapshotInterval { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>The command of the verify tool.</summary>
    public string? Verify { get; init; }

    public TimeSpan VerifyTimeout { get; init; } = TimeSpan.FromMinutes(10);

    public IReadOnlyList<string> Integrations { get; init; } = [];

    public RestartRules Restarts { get; init; } = new();

    public SessionDefaults Defaults { get; init; } = new();

    public PoolRules? Pool { get; init; }

    [JsonIgnore]
    public Adapter Adapter => Provider == TerminalProvider ? Adapter.Terminal : Adapter.Acp;

    /// <summary>A terminal cannot say when it has finished, so its pool would stop it in the middle of an item.</summary>
    [JsonIgnore]
    public bool TakesWork => Pool is not null && Adapter != Adapter.Terminal;

    [JsonIgnore]
    public string RoutingLabel => Pool?.RoutingLabel ?? $"pool:{Name}";

    /// <summary>The label of the items that it takes, if any. It is stored, so that SQL need not know the rule.</summary>
    public string? WorkLabel => TakesWork ? RoutingLabel : null;
}

/// <param name="Digest">Keyed, so that it tells whether the secret has changed and nothing else.</param>
public sealed record SealedSecret(string Cipher, string Digest);

public sealed record RestartRules
{
    public int MaxRestartsPerWindow { get; init; } = 3;

    public TimeSpan RestartWindow { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>The first quarantine's length. Each further one doubles it.</summary>
    public TimeSpan QuarantineBackoff { get; init; } = TimeSpan.FromSeconds(30);

    public TimeSpan QuarantineBackoffCap { get; init; } = TimeSpan.FromMinutes(5);

    public int QuarantineMaxAttempts { get; init; } = 3;

    public TimeSpan QuarantineHealthyDuration { get; init; } = TimeSpan.FromMinutes(5);
}

public sealed record SessionDefaults
{
    public string? Model { get; init; }

    public WakeMode WakeMode { get; init; } = WakeMode.Fresh;

    public IReadOnlyList<string> AllowOverlay { get; init; } = ["model", "name", "title"];

    public IReadOnlyList<string> AllowEnvOverride { get; init; } = [];
}

/// <summary>Whether a growing pool makes new sessions, or first brings back archived ones.</summary>
public enum WakeMode
{
    Fresh,
    Resume,
}
