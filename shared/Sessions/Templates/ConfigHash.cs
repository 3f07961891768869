using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Muster.Sessions.Templates;

/// <summary>
/// Tells whether an agent would be started differently. Names, titles, pool sizes and timeouts do not count, and nor does a
/// setting that has no value, so that adding one to Muster replaces nobody's sessions.
/// </summary>
public static class ConfigHash
{
    private static readonly int DefaultMemoryMb = new Template { Name = "", Provider = "" }.MemoryMb;

    public static string Of(Template template)
    {
        // Values are quoted, so that none can pass for a second line.
        var lines = Behaviour(template)
            .Where(field => field.Value is not null)
            .Select(field => $"{field.Name}={JsonSerializer.Serialize(field.Value)}\n")
            .Order(StringComparer.Ordinal);
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Concat(lines))), 0, 8);
    }

    private static IEnumerable<(string Name, string? Value)> Behaviour(Template template) =>
    [
        ("provider", template.Provider),
        ("command", template.Command),
        ("prompt", template.Prompt),
        ("model", template.Defaults.Model),
        ("wake_mode", $"{template.Defaults.WakeMode}"),
        ("repository", template.Repository),
        ("branch", template.Branch),
        ("work_dir", Normalise(template.WorkDir)),
        ("permissions", template.Permissions?.ToString()),
        ("memory_mb", template.MemoryMb == DefaultMemoryMb ? null : $"{template.MemoryMb}"),
        ("session_setup_script", template.SessionSetupScript),
        .. template.SessionSetup.Select((command, i) => ($"session_setup.{i}", command)),
        .. template.PreStart.Select((command, i) => ($"pre_start.{i}", command)),
        .. template.Env.Select(variable => ($"env.{variable.Key}", variable.Value)),
        .. template.Secrets.Select(secret => ($"secrets.{secret.Key}", secret.Value.Digest)),
        .. template.Hooks.Select(hook => ($"hooks.{hook.Key}", hook.Value)),
    ];

    private static string? Normalise(string? path) =>
        string.Join('/', (path ?? "").Split('/').Where(part => part is not ("" or "."))) is { Length: > 0 } plain ? plain : null;
}
