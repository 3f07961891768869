using System.Formats.Tar;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Bundles;

/// <param name="Name">Its path in the bundle, with forward slashes.</param>
/// <param name="File">Where its content is; null for a folder.</param>
internal sealed record BundleEntry(string Name, FileInfo? File);

internal sealed record Omission(string Name, string Reason);

/// <summary>What of a folder goes into its bundle, and what stays behind although .gitignore does not say so.</summary>
internal sealed class FolderListing
{
    /// <summary>A tar header, and on average half a block of padding.</summary>
    private const int BytesPerEntry = 768;

    private const string Advice = "List what the program does not need in .gitignore, or run this in a folder of its own.";

    private readonly DirectoryInfo root;
    private readonly List<FileSystemInfo> links = [];
    private long bytes;

    /// <exception cref="CommandException">The folder cannot be read, must not be sent, or is too large.</exception>
    public FolderListing(string folder)
    {
        root = new(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)));
        CheckRoot();
        Walk(root, IgnoreRules.Above(root), depth: 1);
        AddLinks();
        Entries.Sort((a, b) => string.CompareOrdinal(a.Name, b.Name));
        Omitted.Sort((a, b) => string.CompareOrdinal(a.Name, b.Name));
    }

    public List<BundleEntry> Entries { get; } = [];

    public List<Omission> Omitted { get; } = [];

    public CommandException TooLarge(string limit = "256 MB")
    {
        var largest = Entries.GroupBy(entry => entry.Name.Split('/')[0])
            .Select(top => (Name: top.Key, Bytes: top.Sum(entry => BytesPerEntry + (entry.File?.Length ?? 0))))
            .OrderByDescending(top => top.Bytes).Take(3)
            .Select(top => $"{top.Name} ({Format.Bytes(top.Bytes)})");
        return new(
            $"{root} is over the limit of {limit} for a program. The largest so far: {string.Join(", ", largest)}. {Advice}");
    }

    private void CheckRoot()
    {
        if (!root.Exists) throw new CommandException($"There is no folder {root}.");
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify);
        if (home is not "" && !Path.GetRelativePath(root.FullName, home).StartsWith("..", StringComparison.Ordinal))
        {
            throw new CommandException("This would upload your whole home folder. Put the program in a folder of its own.");
        }

        for (var level = root; level is not null; level = level.Parent)
        {
            if (Secrets.IsDataFolder(level))
            {
                throw new CommandException($"{level} is a Muster data folder, which is never uploaded.");
            }
        }
    }

    private void Walk(DirectoryInfo folder, IgnoreRules outer, int depth)
    {
        var rules = outer.Entering(folder.FullName);
        foreach (var item in folder.EnumerateFileSystemInfos())
        {
            var isLink = item.LinkTarget is not null;
            if (item.Name is ".git" || rules.Ignores(item.FullName, item is DirectoryInfo && !isLink)) continue;
            if (depth > Limits.MaxBundleDepth)
            {
                throw new CommandException($"{item} is more than {Limits.MaxBundleDepth} folders deep.");
            }

            if (WhyOmitted(item, isLink) is { } reason)
            {
                Omit(item, reason);
            }
            else if (isLink)
            {
                links.Add(item);
            }
            else
            {
                Add(item, item as FileInfo);
                if (item is DirectoryInfo inner) Walk(inner, rules, depth + 1);
            }
        }
    }

    /// <summary>
    /// A link becomes a copy, and only of a file that is sent anyway, so it cannot bring along what is kept back.
    /// </summary>
    private void AddLinks()
    {
        var files = Entries.Select(entry => entry.File).OfType<FileInfo>().ToDictionary(file => file.FullName);
        foreach (var link in links)
        {
            if (FinalTarget(link) is { } target && files.TryGetValue(target, out var file)) Add(link, file);
            else Omit(link, $"a link to {link.LinkTarget}, which is not among the files sent");
        }
    }

    private void Add(FileSystemInfo item, FileInfo? content)
    {
        Entries.Add(new(NameOf(item), content));
        if (Entries.Count > Limits.MaxBundleEntries) throw TooLarge($"{Format.Count(Limits.MaxBundleEntries)} files and folders");
        if ((bytes += content?.Length ?? 0) > Limits.MaxBundleBytes) throw TooLarge();
    }

    private void Omit(FileSystemInfo item, string reason) => Omitted.Add(new(NameOf(item), reason));

    private string NameOf(FileSystemInfo item) =>
        Path.GetRelativePath(root.FullName, item.FullName).Replace(Path.DirectorySeparatorChar, '/');

    private static string? WhyOmitted(FileSystemInfo item, bool isLink) => Secrets.WhyKeptBack(item) ?? item switch
    {
        _ when isLink => null,
        { Exists: false } => "its name is not UTF-8, or it has just gone",
        FileInfo file when IsSpecial(file) => "a pipe, socket or device",
        _ => null,
    };

    private static string? FinalTarget(FileSystemInfo link)
    {
        try
        {
            return link.ResolveLinkTarget(returnFinalTarget: true)?.FullName;
        }
        catch (IOException)
        {
            // The links form a circle.
            return null;
        }
    }

    /// <summary>
    /// Opening a pipe would block for good. To .NET a special file looks like an empty one, and only its tar writer says
    /// otherwise.
    /// </summary>
    private static bool IsSpecial(FileInfo file)
    {
        if (file.Length > 0 || OperatingSystem.IsWindows()) return false;
        using var archive = new MemoryStream();
        try
        {
            using var writer = new TarWriter(archive, leaveOpen: true);
            writer.WriteEntry(file.FullName, "probe");
        }
        catch (IOException)
        {
            // Tar has no entry for a socket.
            return true;
        }

        archive.Position = 0;
        using var reader = new TarReader(archive);
        return reader.GetNextEntry()?.EntryType is not TarEntryType.RegularFile;
    }
}
