using System.Text;
using System.Text.RegularExpressions;
using Muster.Contracts.Sessions;

namespace Muster.Sessions.Templates.Files;

/// <summary>Reads <c>[agent.env]</c> and <c>[agent.secrets]</c>. No message repeats a value.</summary>
internal static partial class VariableReader
{
    private const string NameRule = "up to 128 letters, digits or _, not starting with a digit";
    private const string ReservedPrefix = "MUSTER_";

    public static (Dictionary<string, string> Env, Dictionary<string, string> Secrets) Read(Field agent, NamedSources sources)
    {
        Dictionary<string, string> env = [], secrets = [];
        var bytes = 0;
        ReadInto(env, agent["env"], field => field.AsValue(SessionLimits.MaxVariableBytes));
        ReadInto(secrets, agent["secrets"], field => ReadSecret(field, sources));
        return (env, secrets);

        void ReadInto(Dictionary<string, string> values, Field? table, Func<Field, string> read)
        {
            foreach (var (name, field) in table?.AsTable() ?? [])
            {
                CheckName(name, field);
                if (env.ContainsKey(name)) throw field.Mistake("is also in [agent.env]; keep one of the two");
                if (env.Count + secrets.Count == SessionLimits.MaxVariables)
                {
                    throw field.Mistake($"is one too many: the limit is {SessionLimits.MaxVariables} variables and secrets");
                }

                values[name] = read(field);
                if ((bytes += Encoding.UTF8.GetByteCount(values[name])) > TemplateLimits.MaxEnvironmentBytes)
                {
                    throw field.Mistake(
                        $"brings the variables over the limit of {TemplateLimits.MaxEnvironmentBytes:N0} bytes in all");
                }
            }
        }
    }

    public static string[] ReadOverridable(Field? list) =>
    [
        .. (list?.AsList() ?? []).Select(field => field.AsValue(int.MaxValue) switch
        {
            var name when !OverridableShape().IsMatch(name) =>
                throw field.Mistake("takes names of up to 128 capital letters, digits or _, starting with a letter"),
            var name when IsReserved(name) =>
                throw field.Mistake($"cannot hold {name}: Muster sets the {ReservedPrefix} variables"),
            var name => name,
        }).Distinct(),
    ];

    private static void CheckName(string name, Field field)
    {
        if (!NameShape().IsMatch(name)) throw field.Mistake($"is not a variable's name: use {NameRule}");
        if (IsReserved(name)) throw field.Mistake($"is reserved: Muster sets the {ReservedPrefix} variables");

        // TOML gives a line to the nearest heading above it, so a setting added at the end would quietly become a variable.
        if (Sections.All.FirstOrDefault(section => section.Fields.Contains(name)) is { } home)
        {
            throw field.Mistake($"belongs directly under {home.Heading}");
        }
    }

    private static string ReadSecret(Field field, NamedSources sources)
    {
        const int MaxBytes = SessionLimits.MaxVariableBytes;
        var value = field.Table is null ? field.AsValue(MaxBytes) : (Sections.Secret.Open(field)["env"], field["file"]) switch
        {
            ({ } variable, null) => variable.AsValue(MaxBytes) is var name && NameShape().IsMatch(name)
                ? sources.ReadVariable(variable, name, MaxBytes)
                : throw variable.Mistake($"must be the name of a variable, without $: {NameRule}"),
            (null, { } file) => sources.ReadFile(file, MaxBytes).TrimEnd('\n'),
            _ => throw field.Mistake("must be \"value\", { env = \"VARIABLE\" } or { file = \"path\" }"),
        };
        return value == "" ? throw field.Mistake("is empty") : value;
    }

    private static bool IsReserved(string name) => name.StartsWith(ReservedPrefix, StringComparison.Ordinal);

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_]{0,127}\z")]
    private static partial Regex NameShape();

    [GeneratedRegex(@"\A[A-Z][A-Z0-9_]{0,127}\z")]
    private static partial Regex OverridableShape();
}
