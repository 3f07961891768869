namespace Muster.Cli.Accounts;

/// <summary>Where <c>muster login</c> keeps its session. It has the shape of <c>admin.json</c>.</summary>
internal static class LoginFile
{
    /// <returns>Null for an account with no home folder.</returns>
    public static string? PathFor(Func<string, string?> environment) =>
        environment("XDG_CONFIG_HOME") is { Length: > 0 } config ? Path.Combine(config, "muster", "login.json")
        : environment("HOME") is { Length: > 0 } home ? Path.Combine(home, ".config", "muster", "login.json")
        : null;
}
