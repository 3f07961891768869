namespace Muster.Sessions.Templates.Files;

/// <summary>Checks <c>depends_on</c> against the templates that there will be once the file is applied.</summary>
internal static class Dependencies
{
    public static void Check(
        IReadOnlyList<(Template Template, Field Source)> agents, IReadOnlyDictionary<string, Template> existing)
    {
        var all = new Dictionary<string, Template>(existing);
        foreach (var (template, _) in agents) all[template.Name] = template;

        foreach (var (template, source) in agents)
        {
            if (source["depends_on"] is not { } field) continue;

            if (template.DependsOn.FirstOrDefault(name => !all.ContainsKey(name)) is { } unknown)
            {
                var hint = Spelling.Nearest(unknown, all.Keys) is { } meant ? $"; did you mean {meant}?" : "";
                throw field.Mistake($"names \"{unknown}\", which is neither in this file nor applied{hint}");
            }

            if (FindWay(template.Name, template.Name, all, []) is { } cycle)
            {
                throw field.Mistake($"makes a cycle, so none could start: {string.Join(" -> ", cycle)}");
            }
        }
    }

    private static string[]? FindWay(string from, string to, Dictionary<string, Template> all, HashSet<string> seen)
    {
        foreach (var next in all.GetValueOrDefault(from)?.DependsOn ?? [])
        {
            if (next == to) return [from, to];
            if (seen.Add(next) && FindWay(next, to, all, seen) is { } rest) return [from, .. rest];
        }

        return null;
    }
}
