using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Muster.Sessions.Templates.Files;

/// <summary>A template as it may be shown.</summary>
public static partial class TemplateSettings
{
    public const string Redacted = "[redacted]";

    /// <summary>Every setting that has a value, defaults included, by its name in the file.</summary>
    public static IReadOnlyDictionary<string, string> Describe(Template template)
    {
        OrderedDictionary<string, string> settings = [];
        foreach (var (name, value) in Agent(template).Concat(Restarts(template.Restarts)).Concat(Pool(template)))
        {
            if (Show(value) is { } text) settings[name] = text;
        }

        return settings;
    }

    private static (string, object?)[] Agent(Template template) =>
    [
        ("name", template.Name),
        ("provider", template.Provider),
        ("title", template.Title),
        ("description", template.Description),
        ("command", template.Command),
        ("model", template.Defaults.Model),
        ("prompt", SizeOf(template.Prompt)),
        ("repository", template.Repository is { } url ? Credentials().Replace(url, Redacted) : null),
        ("branch", template.Branch),
        ("work_dir", template.WorkDir),
        ("session_setup", Lines(template.SessionSetup)),
        ("session_setup_script", SizeOf(template.SessionSetupScript)),
        ("pre_start", Lines(template.PreStart)),
        .. Each("env", template.Env, value => value),
        .. Each("secrets", template.Secrets, _ => Redacted),
        .. Each("hooks", template.Hooks, command => command),
        ("permissions", template.Permissions),
        ("memory_mb", template.MemoryMb),
        ("depends_on", template.DependsOn),
        ("wake_mode", template.Defaults.WakeMode),
        ("allow_overlay", template.Defaults.AllowOverlay),
        ("allow_env_override", template.Defaults.AllowEnvOverride),
        ("idle_timeout", template.IdleTimeout),
        ("creation_timeout", template.CreationTimeout),
        ("usage_limit_pause", template.UsageLimitPause),
        ("max_lifetime", template.MaxLifetime),
        ("snapshot_interval", template.SnapshotInterval),
        ("verify", template.Verify),
        ("verify_timeout", template.Verify is null ? null : template.VerifyTimeout),
        ("integrations", template.Integrations),
    ];

    private static (string, object?)[] Restarts(RestartRules rules) =>
    [
        ("max_restarts_per_window", rules.MaxRestartsPerWindow),
        ("restart_window", rules.RestartWindow),
        ("quarantine_backoff", rules.QuarantineBackoff),
        ("quarantine_backoff_cap", rules.QuarantineBackoffCap),
        ("quarantine_max_attempts", rules.QuarantineMaxAttempts),
        ("quarantine_healthy_duration", rules.QuarantineHealthyDuration),
    ];

    private static (string, object?)[] Pool(Template template) => template.Pool is not { } pool ? [] :
    [
        ("pool.min", pool.Min),
        ("pool.max", pool.Max),
        ("pool.check", pool.Check),
        ("pool.check_interval", pool.CheckInterval),
        ("pool.check_timeout", pool.CheckTimeout),
        ("pool.routing_label", template.RoutingLabel),
        ("pool.drain_timeout", pool.DrainTimeout),
        ("pool.archive_order", pool.ArchiveOrder),
        ("pool.reactivate_order", pool.ReactivateOrder),
        ("pool.max_archived", pool.MaxArchived),
        ("pool.max_unavailable", pool.MaxUnavailable),
        ("pool.archived_secret_ttl", pool.ArchivedSecretTtl),
    ];

    private static IEnumerable<(string, object?)> Each<T>(
        string table, IReadOnlyDictionary<string, T> values, Func<T, string> show) =>
        values.OrderBy(each => each.Key, StringComparer.Ordinal)
            .Select(each => ($"{table}.{each.Key}", (object?)show(each.Value)));

    private static string? Show(object? value) => value switch
    {
        null or IReadOnlyList<string> { Count: 0 } => null,
        IReadOnlyList<string> words => string.Join(", ", words),
        TimeSpan duration => Durations.Format(duration),
        Enum choice => Spelling.Of(choice),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };

    private static string? Lines(IReadOnlyList<string> commands) => commands is [] ? null : string.Join('\n', commands);

    private static string? SizeOf(string? text) => text is null ? null : $"[{Encoding.UTF8.GetByteCount(text)} bytes]";

    // The user goes too, since a token often stands alone in its place; and so does a query, where some hosts take one.
    [GeneratedRegex(@"(?<=://).+(?=@)|(?<=\?)[^@]+\z")]
    private static partial Regex Credentials();
}
