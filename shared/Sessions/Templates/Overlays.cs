using System.Text;
using System.Text.RegularExpressions;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Templates;

/// <summary>What a session may change of its template. Nothing is allowed that the template does not list.</summary>
public static partial class Overlays
{
    public const string ModelKey = "model";
    public const string NameKey = "name";
    public const string TitleKey = "title";
    public const string PromptKey = "prompt";
    public const string VariablePrefix = "env.";
    public const string Redacted = "[redacted]";

    private const string PromptJoint = "\n\n---\n\nAdditional context provided at session creation:\n\n";

    private static readonly string[] PlainKeys = [ModelKey, NameKey, TitleKey, PromptKey];

    public static IEnumerable<string> AllowedKeys(Template template) =>
    [
        .. template.Defaults.AllowOverlay.Intersect(PlainKeys),
        .. template.Defaults.AllowEnvOverride.Where(name => VariableName().IsMatch(name)).Select(name => VariablePrefix + name),
    ];

    public static Refusal? Check(Template template, IReadOnlyDictionary<string, string> overlay)
    {
        var allowed = AllowedKeys(template).ToList();
        if (overlay.Keys.FirstOrDefault(key => !allowed.Contains(key)) is { } stray)
        {
            var choices = allowed.Count == 0 ? "nothing" : string.Join(", ", allowed);
            return Refusal.Invalid("overrides", $"cannot set {stray.Storable(100)}: template {template.Name} allows {choices}");
        }

        foreach (var (key, value) in overlay)
        {
            if (Complaint(key, value) is { } fault) return Refusal.Invalid($"overrides.{key}", fault);
        }

        return null;
    }

    public static string? TitleComplaint(string? title) =>
        title is not null && (title.Length > SessionLimits.MaxTitleLength || title.Any(char.IsControl))
            ? $"must be one line of at most {SessionLimits.MaxTitleLength} characters"
            : null;

    /// <summary>The template as a session with this overlay has it. A prompt is only ever added to.</summary>
    public static Template Apply(Template template, IReadOnlyDictionary<string, string> overlay)
    {
        var variables = overlay.Where(entry => IsVariable(entry.Key))
            .ToDictionary(entry => entry.Key[VariablePrefix.Length..], entry => entry.Value);
        return template with
        {
            Defaults = template.Defaults with { Model = overlay.GetValueOrDefault(ModelKey) ?? template.Defaults.Model },
            Prompt = overlay.TryGetValue(PromptKey, out var extra) ? template.Prompt + PromptJoint + extra : template.Prompt,
            Env = variables.UnionBy(template.Env, variable => variable.Key).ToDictionary(),
            Secrets = template.Secrets.Where(secret => !variables.ContainsKey(secret.Key)).ToDictionary(),
        };
    }

    public static bool IsVariable(string key) => key.StartsWith(VariablePrefix, StringComparison.Ordinal);

    public static bool IsSensitive(string key) => key == PromptKey || IsVariable(key);

    public static string Show(string key, string value) =>
        key == PromptKey ? $"[{Encoding.UTF8.GetByteCount(value):N0} bytes appended]" : IsVariable(key) ? Redacted : value;

    private static string? Complaint(string key, string? value) => key switch
    {
        _ when value is null || value.Contains('\0') => "must be text with no NUL character",
        NameKey => SessionName().IsMatch(value) && !Guid.TryParse(value, out _)
            ? null
            : "must have 1 to 63 letters, digits, dots, dashes or underscores, begin with a letter or digit, and not be a UUID",
        ModelKey when string.IsNullOrWhiteSpace(value) => "must not be empty",
        ModelKey or TitleKey => TitleComplaint(value),
        PromptKey => UnlessWithin(value, SessionLimits.MaxOverlayPromptBytes),
        _ => UnlessWithin(value, SessionLimits.MaxVariableBytes),
    };

    private static string? UnlessWithin(string value, int bytes) =>
        Encoding.UTF8.GetByteCount(value) > bytes ? $"must have at most {bytes:N0} bytes" : null;

    [GeneratedRegex(@"\A[A-Z][A-Z0-9_]{0,127}\z")]
    private static partial Regex VariableName();

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,62}\z")]
    private static partial Regex SessionName();
}
