namespace Muster.IntegrationTests.LocalServers;

internal static class FilePermissions
{
    private const UnixFileMode Owner = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    /// <summary>The paths at and below a folder on which anyone but the owner has a permission.</summary>
    public static IEnumerable<string> OpenToOthers(string folder)
    {
        var top = new DirectoryInfo(folder);
        return top.EnumerateFileSystemInfos("*", SearchOption.AllDirectories).Prepend(top)
            .Where(entry => entry.Exists && (entry.UnixFileMode & ~Owner) != 0)
            .Select(entry => entry.FullName);
    }
}
