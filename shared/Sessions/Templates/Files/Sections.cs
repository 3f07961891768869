namespace Muster.Sessions.Templates.Files;

/// <summary>Which fields each part of a template file takes.</summary>
internal static class Sections
{
    /// <summary>They apply to any session, so a template without a pool can set them too.</summary>
    private static readonly string[] AgentOrPool =
    [
        "creation_timeout", "max_restarts_per_window", "restart_window", "quarantine_backoff", "quarantine_backoff_cap",
        "quarantine_max_attempts", "quarantine_healthy_duration",
    ];

    public static Section Root { get; } = new("the top of the file", ["agent"]);

    public static Section Agent { get; } = new("[[agent]]",
    [
        "name", "provider", "title", "description", "command", "model", "prompt_template", "prompt", "repository", "branch",
        "work_dir", "session_setup", "session_setup_script", "pre_start", "permissions", "memory_mb", "depends_on",
        "idle_timeout", "usage_limit_pause", "max_lifetime", "snapshot_interval", "verify", "verify_timeout", "integrations",
        .. AgentOrPool, "env", "secrets", "hooks", "defaults", "pool",
    ]);

    public static Section Hooks { get; } = new("[agent.hooks]", Contracts.Hosts.Hooks.All);

    public static Section Defaults { get; } =
        new("[agent.defaults]", ["model", "wake_mode", "allow_overlay", "allow_env_override"]);

    public static Section Pool { get; } = new("[agent.pool]",
    [
        "min", "max", "check", "check_interval", "check_timeout", "routing_label", "drain_timeout", "archive_order",
        "reactivate_order", "max_archived", "max_unavailable", "archived_secret_ttl", .. AgentOrPool,
    ]);

    public static Section Secret { get; } = new("a secret", ["env", "file"]);

    public static IReadOnlyList<Section> All { get; } = [Agent, Defaults, Pool, Hooks];

    /// <summary>A field that two sections take.</summary>
    public static Field? Either(Field agent, Field? section, string key) => (agent[key], section?[key]) switch
    {
        ({ } first, { } second) => throw second.Mistake($"is already set on line {first.Line}; keep one of the two"),
        var (first, second) => first ?? second,
    };
}

internal sealed record Section(string Heading, IReadOnlyList<string> Fields)
{
    /// <returns>The table, or an empty one if the file has none.</returns>
    public Field Open(Field? table)
    {
        foreach (var (key, field) in table?.AsTable() ?? [])
        {
            if (!Fields.Contains(key)) throw field.Mistake(Complaint(key));
        }

        return table ?? Field.NewTable("", 1);
    }

    private string Complaint(string key) =>
        Sections.All.FirstOrDefault(section => section.Fields.Contains(key)) is { } home && this != Sections.Secret
            ? $"belongs directly under {home.Heading}"
            : Spelling.Nearest(key, Fields) is { } meant ? $"is not a setting; did you mean {meant}?"
            : $"is not a setting; {Heading} takes {string.Join(", ", Fields)}";
}
