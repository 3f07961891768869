using System.Text.RegularExpressions;
using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Redis;

internal static partial class RedisInstallation
{
    private static readonly Version Oldest = new(7, 0);

    public static IEnumerable<string> UsualFolders =>
        [.. Executables.PathFolders, "/usr/bin", .. Executables.HomebrewPrefixes.Select(prefix => $"{prefix}/bin")];

    /// <summary>The first <c>redis-server</c> in these folders that is new enough.</summary>
    public static async Task<string> FindAsync(IEnumerable<string> folders, CancellationToken ct)
    {
        var found = "none is installed";
        foreach (var program in Executables.FindAll("redis-server", folders))
        {
            var match = VersionInBanner().Match(await Executables.AskAsync(program, ["--version"], ct) ?? "");
            if (!Version.TryParse(match.Groups[1].Value, out var version)) continue;
            if (version >= Oldest) return program;
            found = $"{program} is {version}";
        }

        throw new LocalServerException(
            $"Muster needs Redis {Oldest} or later, and {found}. "
            + "Install it with 'sudo apt-get install redis-server' (Debian, Ubuntu) or 'brew install redis' (macOS).");
    }

    [GeneratedRegex(@"\bv=(\d+\.\d+)")]
    private static partial Regex VersionInBanner();
}
