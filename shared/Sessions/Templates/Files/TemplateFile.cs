using Muster.Contracts.Sessions;

namespace Muster.Sessions.Templates.Files;

/// <summary>Reads a file of <c>[[agent]]</c> tables. One mistake refuses it whole.</summary>
public static class TemplateFile
{
    /// <exception cref="TemplateException">The file has a mistake.</exception>
    public static IReadOnlyList<Template> Read(byte[] toml, TemplateInputs inputs)
    {
        var agents = ReadAgents(toml, inputs);
        Dependencies.Check(agents, inputs.Existing);
        return [.. agents.Select(agent => agent.Template)];
    }

    /// <summary>Asks for every file and variable that the file names, and checks all that needs no server.</summary>
    /// <exception cref="TemplateException">The file has a mistake.</exception>
    public static void Gather(byte[] toml, Func<string, byte[]?> file, Func<string, string?> variable) =>
        ReadAgents(toml, new(file, variable, _ => new("", ""), new Dictionary<string, Template>()));

    private static List<(Template Template, Field Source)> ReadAgents(byte[] toml, TemplateInputs inputs)
    {
        if (toml.Length > SessionLimits.MaxTemplateFileBytes)
        {
            throw new TemplateException(1, null, $"the file is over the limit of {SessionLimits.MaxTemplateFileBytes:N0} bytes");
        }

        var tables = Sections.Root.Open(FieldTree.Parse(toml))["agent"] switch
        {
            null or { List: [] } => throw new TemplateException(1, null, "the file has no [[agent]]"),
            { List: { } list } => list,
            var other => throw other.Mistake("must be in double brackets: start each template with [[agent]]"),
        };
        if (tables.ElementAtOrDefault(SessionLimits.MaxTemplatesPerOrganisation) is { } extra)
        {
            throw extra.Mistake($"is one too many: the limit is {SessionLimits.MaxTemplatesPerOrganisation} templates");
        }

        var sources = new NamedSources(inputs);
        OrderedDictionary<string, (Template Template, Field Source)> agents = [];
        foreach (var table in tables)
        {
            var template = AgentReader.Read(table, sources, inputs.Seal);
            if (!agents.TryAdd(template.Name, (template, table)))
            {
                var first = agents[template.Name].Source["name"]!;
                throw table["name"]!.Mistake($"\"{template.Name}\" is already used on line {first.Line}");
            }
        }

        return [.. agents.Values];
    }
}
