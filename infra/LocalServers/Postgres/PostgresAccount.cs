using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Postgres;

/// <summary>PostgreSQL refuses to run as root, so root runs it as another user, who must own its files.</summary>
internal static class PostgresAccount
{
    private static readonly string[] Candidates = ["postgres", "nobody"];

    /// <summary>Gives a folder to the user that PostgreSQL will run as. Returns null when that is the current user.</summary>
    public static async Task<Account?> HandOverAsync(string folder, CancellationToken ct)
    {
        if (!Environment.IsPrivilegedProcess) return null;
        if (!OperatingSystem.IsLinux())
        {
            throw new LocalServerException("PostgreSQL refuses to run as root. Run Muster without sudo.");
        }


        // Data that has an ordinary owner keeps it: one start with sudo must not take it from them.
        if ((await AskAsync("stat", ["-L", "-c", "%u %g", folder], ct))?.Split(' ') is [not "0" and var owner, var ownerGroup])
        {
            return new Account(owner, ownerGroup);
        }

        foreach (var name in Candidates)
        {
            if (await AskAsync("id", ["-u", name], ct) is not { } user) continue;
            if (await AskAsync("id", ["-g", name], ct) is not { } group) continue;
            if (await AskAsync("chown", ["-R", $"{user}:{group}", folder + "/"], ct) is not null) return new Account(user, group);
        }

        throw new LocalServerException(
            $"PostgreSQL refuses to run as root, and {folder} could not be given to the user postgres or nobody. "
            + "Run Muster as an ordinary user, or keep its data on another file system.");
    }

    private static Task<string?> AskAsync(string tool, string[] arguments, CancellationToken ct) =>
        Executables.AskAsync(Executables.FindSystemTool(tool) ?? tool, arguments, ct);
}
