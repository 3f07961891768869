namespace Muster.Cli.Bundles;

/// <summary>What is never uploaded, whatever .gitignore says: every node of the organisation may read a bundle.</summary>
internal static class Secrets
{
    /// <summary>Files by which a node's folder or a server's is known, wherever it is.</summary>
    private static readonly string[][] DataFolderMarks = [["node.key", "node.lock"], ["secrets.json", "lock"]];

    public static string? WhyKeptBack(FileSystemInfo item) => item.Name.ToLowerInvariant() switch
    {
        "admin.json" => "may hold an admin's key",
        var name when name.StartsWith("node.key", StringComparison.Ordinal) => "a node's key",
        var name when name is ".envrc" || Path.GetExtension(name) is ".env" => "an .env file",
        var name when name.StartsWith(".env.", StringComparison.Ordinal) => "an .env file",
        _ => item is DirectoryInfo folder && IsDataFolder(folder) ? "a Muster data folder" : null,
    };

    public static bool IsDataFolder(DirectoryInfo folder) =>
        DataFolderMarks.Any(marks => marks.All(name => File.Exists(Path.Combine(folder.FullName, name))));
}
