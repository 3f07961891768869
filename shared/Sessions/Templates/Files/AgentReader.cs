using System.Text.RegularExpressions;
using Muster.Contracts.Sessions;
using Muster.Sessions.Moving;
using static Muster.Sessions.Templates.Files.TemplateLimits;

namespace Muster.Sessions.Templates.Files;

/// <summary>Reads one <c>[[agent]]</c>. What it leaves out keeps the default that <see cref="Template"/> declares.</summary>
internal static partial class AgentReader
{
    private static readonly string[] Providers = [Template.OpenCodePreset, Template.AcpProvider, Template.TerminalProvider];
    private static readonly string[] OverlayKeys = ["model", "name", "title", "prompt"];

    private static readonly string[] BannedOverlayKeys =
        ["command", "provider", "resume_flag", "resume_style", "session_key", "state", "generation", "instance_token"];

    public static Template Read(Field table, NamedSources sources, Func<string, SealedSecret> seal)
    {
        var agent = Sections.Agent.Open(table);
        var pool = agent["pool"] is { } rules ? Sections.Pool.Open(rules) : null;
        var hooks = Sections.Hooks.Open(agent["hooks"]);
        var defaults = Sections.Defaults.Open(agent["defaults"]);
        var (env, secrets) = VariableReader.Read(agent, sources);
        var plain = new Template
        {
            Name = ReadName(agent["name"] ?? throw agent.Mistake("needs a name")),
            Provider = agent["provider"]?.AsOneOf(Providers)
                ?? throw agent.Mistake($"needs a provider: {string.Join(", ", Providers)}"),
        };
        CheckCombinations(agent, plain.Provider);

        return plain with
        {
            Title = agent["title"]?.AsLine(SessionLimits.MaxTitleLength),
            Description = agent["description"]?.AsValue(MaxDescriptionBytes),
            Command = agent["command"]?.AsText(MaxCommandBytes),
            Prompt = agent["prompt_template"] is { } prompt
                ? sources.ReadFile(prompt, SessionLimits.MaxPromptBytes)
                : agent["prompt"]?.AsText(SessionLimits.MaxPromptBytes),
            Repository = ReadGitArgument(agent["repository"]),
            Branch = ReadGitArgument(agent["branch"]),
            WorkDir = agent["work_dir"] is { } folder ? ReadWorkDir(folder) : null,
            Env = env,
            Secrets = secrets.ToDictionary(secret => secret.Key, secret => seal(secret.Value)),
            SessionSetup = ReadCommands(agent["session_setup"]),
            SessionSetupScript = agent["session_setup_script"] is { } script ? sources.ReadFile(script, MaxScriptBytes) : null,
            PreStart = ReadCommands(agent["pre_start"]),
            Hooks = hooks.AsTable().ToDictionary(hook => hook.Key, hook => hook.Value.AsText(MaxCommandBytes)),
            Permissions = agent["permissions"]?.AsChoice(Enum.GetValues<PermissionPolicy>()),
            MemoryMb = agent["memory_mb"]?.AsNumber(16, 1 << 24) ?? plain.MemoryMb,
            DependsOn = [.. (agent["depends_on"]?.AsList() ?? []).Select(ReadName).Distinct()],
            IdleTimeout = agent["idle_timeout"]?.AsDuration(),
            CreationTimeout = Sections.Either(agent, pool, "creation_timeout")?.AsDuration() ?? plain.CreationTimeout,
            UsageLimitPause = agent["usage_limit_pause"]?.AsDuration() ?? plain.UsageLimitPause,
            MaxLifetime = agent["max_lifetime"]?.AsDuration(min: Moves.Notice + TimeSpan.FromSeconds(1)),
            SnapshotInterval = agent["snapshot_interval"]?.AsDuration() ?? plain.SnapshotInterval,
            Verify = agent["verify"]?.AsText(MaxCommandBytes),
            VerifyTimeout = agent["verify_timeout"]?.AsDuration(max: ToolAccess.Patience / 2) ?? plain.VerifyTimeout,
            Integrations = [.. (agent["integrations"]?.AsList() ?? []).Select(ReadName).Distinct()],
            Restarts = RuleReader.ReadRestarts(agent, pool),
            Defaults = ReadDefaults(agent, defaults),
            Pool = pool is null ? null : RuleReader.ReadPool(pool),
        };
    }

    private static void CheckCombinations(Field agent, string provider)
    {
        if (provider == Template.AcpProvider && agent["command"] is null)
        {
            throw agent["provider"]!.Mistake("\"acp\" needs a command that starts the agent");
        }

        if (provider == Template.TerminalProvider && agent["permissions"] is { } permissions)
        {
            throw permissions.Mistake("cannot be enforced in a terminal; it is for the providers opencode and acp");
        }

        if (agent["prompt_template"] is not null && agent["prompt"] is { } prompt)
        {
            throw prompt.Mistake("cannot be set together with prompt_template; keep one of the two");
        }

        if (agent["repository"] is null && agent["branch"] is { } branch) throw branch.Mistake("needs a repository");
    }

    private static string ReadName(Field field) =>
        field.AsValue(int.MaxValue) is { Length: <= MaxNameLength } name && NameShape().IsMatch(name)
            ? name
            : throw field.Mistake(
                $"must be 1 to {MaxNameLength} lower-case letters, digits, - or _, and start with a letter or digit");

    private static string? ReadGitArgument(Field? field) => field?.AsLine(MaxPathLength).Trim() switch
    {
        ['-', ..] => throw field.Mistake("cannot begin with -, which git would take for an option"),
        var text => text,
    };

    /// <returns>The shortest spelling, so that respelling a folder is no change. Null for the workspace itself.</returns>
    private static string? ReadWorkDir(Field field)
    {
        var path = field.AsLine(MaxPathLength);
        var parts = path.Split('/', StringSplitOptions.RemoveEmptyEntries).Where(part => part != ".").ToList();
        if (path is ['/' or '~', ..] || path.Contains('\\') || parts.Contains(".."))
        {
            throw field.Mistake("must be a relative path inside the workspace, such as \"src/app\", without .. or \\");
        }

        return parts is [] ? null : string.Join('/', parts);
    }

    private static string[] ReadCommands(Field? field) =>
        field is null ? [] : [.. (field.List is null ? [field] : field.AsList()).Select(each => each.AsText(MaxCommandBytes))];

    private static SessionDefaults ReadDefaults(Field agent, Field defaults)
    {
        var plain = new SessionDefaults();
        return new()
        {
            Model = Sections.Either(agent, defaults, "model")?.AsLine(MaxModelLength),
            WakeMode = defaults["wake_mode"]?.AsChoice(Enum.GetValues<WakeMode>()) ?? plain.WakeMode,
            AllowOverlay = defaults["allow_overlay"]?.AsList().Select(ReadOverlayKey).Distinct().ToList() ?? plain.AllowOverlay,
            AllowEnvOverride = VariableReader.ReadOverridable(defaults["allow_env_override"]),
        };
    }

    private static string ReadOverlayKey(Field field) => field.AsValue(int.MaxValue) switch
    {
        var key when BannedOverlayKeys.Contains(key) => throw field.Mistake($"cannot hold \"{key}\": no session may override it"),
        "env" or ['e', 'n', 'v', '.', ..] => throw field.Mistake("does not take variables; list them in allow_env_override"),
        _ => field.AsOneOf(OverlayKeys),
    };

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9_-]*\z")]
    private static partial Regex NameShape();
}
