using System.Globalization;
using System.Text.RegularExpressions;
using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Postgres;

/// <summary>One installed major version of PostgreSQL.</summary>
internal sealed partial record PostgresInstallation(string Folder, int Major)
{
    private const int OldestMajor = 15;

    public string Server => Path.Combine(Folder, "postgres");

    public string InitDb => Path.Combine(Folder, "initdb");

    /// <summary>PATH first, then the folders in which Debian, Red Hat and Homebrew keep each version, newest first.</summary>
    public static IEnumerable<string> UsualFolders =>
    [
        .. Executables.PathFolders,
        .. VersionFolders("/usr/lib/postgresql", "*"),
        .. VersionFolders("/usr", "pgsql-*"),
        .. Executables.HomebrewPrefixes.SelectMany(prefix => VersionFolders($"{prefix}/opt", "postgresql*")),
    ];

    /// <param name="dataMajor">The version that made the data, if there is any: no other can read it.</param>
    public static async Task<PostgresInstallation> FindAsync(IEnumerable<string> folders, int? dataMajor, CancellationToken ct)
    {
        var unfit = new List<PostgresInstallation>();
        foreach (var server in Executables.FindAll("postgres", folders).Select(Executables.ResolveLinks).Distinct())
        {
            var match = MajorInBanner().Match(await Executables.AskAsync(server, ["--version"], ct) ?? "");
            if (!int.TryParse(match.Groups[1].Value, CultureInfo.InvariantCulture, out var major)) continue;

            var installation = new PostgresInstallation(Path.GetDirectoryName(server)!, major);
            if (!Executables.IsExecutable(installation.InitDb)) continue;
            if (dataMajor is null ? major >= OldestMajor : major == dataMajor) return installation;
            unfit.Add(installation);
        }

        var found = unfit is [var first, ..] ? $"{first.Server} is {first.Major}" : "none is installed";
        throw new LocalServerException(dataMajor is null
            ? $"Muster needs PostgreSQL {OldestMajor} or later, and {found}. {HowToInstall("postgresql", "postgresql@17")}"
            : $"The data folder was made by PostgreSQL {dataMajor}, which alone can read it, and {found}. "
                + HowToInstall($"postgresql-{dataMajor}", $"postgresql@{dataMajor}"));
    }

    private static string HowToInstall(string aptPackage, string formula) =>
        $"Install it with 'sudo apt-get install {aptPackage}' (Debian, Ubuntu) or 'brew install {formula}' (macOS).";

    private static IEnumerable<string> VersionFolders(string parent, string pattern) =>
        Directory.Exists(parent)
            ? Directory.EnumerateDirectories(parent, pattern, new EnumerationOptions { IgnoreInaccessible = true })
                .OrderDescending(StringComparer.Ordinal)
                .Select(version => Path.Combine(version, "bin"))
            : [];

    [GeneratedRegex(@"\(PostgreSQL\) (\d+)")]
    private static partial Regex MajorInBanner();
}
