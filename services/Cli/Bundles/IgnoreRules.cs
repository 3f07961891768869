using System.Text;
using System.Text.RegularExpressions;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Bundles;

/// <summary>
/// The .gitignore rules that hold in one folder. They are read here, so they hold whether or not git is installed.
/// </summary>
internal sealed class IgnoreRules
{
    private const int MaxFileBytes = 1024 * 1024;

    private readonly List<Rule> rules;

    private IgnoreRules(List<Rule> rules) => this.rules = rules;

    /// <summary>What the repository around a folder says of it, if there is one. The folder's own file is not yet read.</summary>
    public static IgnoreRules Above(DirectoryInfo folder)
    {
        var inner = new Stack<string>();
        for (var level = folder; level is not null; level = level.Parent)
        {
            if (level != folder) inner.Push(level.FullName);
            if (!Path.Exists(Path.Combine(level.FullName, ".git"))) continue;
            var excluded = new IgnoreRules([]).With(Path.Combine(level.FullName, ".git", "info", "exclude"), level.FullName);
            return inner.Aggregate(excluded, (outer, path) => outer.Entering(path));
        }

        return new([]);
    }

    public IgnoreRules Entering(string folder) => With(Path.Combine(folder, ".gitignore"), folder);

    /// <summary>The last rule that matches decides. Nothing in an ignored folder is asked about, as in git.</summary>
    public bool Ignores(string path, bool isFolder) => rules.FindLast(rule => rule.Matches(path, isFolder)) is { Negated: false };

    private IgnoreRules With(string file, string folder)
    {
        if (new FileInfo(file) is not { Exists: true, Length: > 0 and var length }) return this;
        if (length > MaxFileBytes) throw new CommandException($"{file} is over the limit of {Format.Count(MaxFileBytes)} bytes.");
        var lines = Decode(File.ReadAllBytes(file)).Split('\n');
        return new([.. rules, .. lines.Select((line, index) => Parse(line, folder, $"{file}, line {index + 1}")).OfType<Rule>()]);
    }

    private static string Decode(byte[] bytes)
    {
        try
        {
            return JsonText.Decode(bytes);
        }
        catch (FormatException)
        {
            // A legacy code page, which does no harm in a comment. Parse refuses it in a pattern.
            return Encoding.UTF8.GetString(bytes).TrimStart('\uFEFF').ReplaceLineEndings("\n");
        }
    }

    private static Rule? Parse(string line, string folder, string place)
    {
        if (line.StartsWith('#')) return null;

        // A pattern that was misread would match nothing, and so send the very files that it was written to keep back.
        if (line.Contains('\uFFFD') || line.Contains('\0'))
        {
            throw new CommandException($"{place} is in another encoding than the rest, or than UTF-8. Save the file as UTF-8.");
        }

        var trimmed = line.TrimEnd(' ');
        var pattern = trimmed.EndsWith('\\') && trimmed != line ? trimmed + ' ' : trimmed;
        var negated = pattern.StartsWith('!');
        var body = pattern[(negated ? 1 : 0)..].TrimEnd('/');
        return body is ""
            ? null
            : new(folder, GitGlob.Compile(body.TrimStart('/')), negated, pattern.EndsWith('/'), Anchored: body.Contains('/'));
    }

    private sealed record Rule(string Folder, Regex Glob, bool Negated, bool FoldersOnly, bool Anchored)
    {
        public bool Matches(string path, bool isFolder) =>
            (isFolder || !FoldersOnly) && Glob.IsMatch(Anchored ? Below(path) : Path.GetFileName(path));

        private string Below(string path) => Path.GetRelativePath(Folder, path).Replace(Path.DirectorySeparatorChar, '/');
    }
}
