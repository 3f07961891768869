using System.Text.Json;

namespace Muster.Contracts.Programs;

public enum ProgramMode
{
    /// <summary>Started for each chunk; prints a line for each iteration.</summary>
    PerChunk,

    /// <summary>Started once; answers a line of JSON with a line of JSON for each chunk.</summary>
    StayAlive,
}

/// <summary>The config of the workload <c>program</c>. Portal and the node read it alike; the scheduler never does.</summary>
/// <param name="Bundle">The hash of the folder to run <paramref name="Command"/> in.</param>
/// <param name="Config">The JSON that the program finds at <c>MUSTER_CONFIG</c>.</param>
public sealed record ProgramConfig(string Bundle, IReadOnlyList<string> Command, ProgramMode Mode, string Config)
{
    public const string Workload = "program";

    private const string CommandRule = "must be a list of strings that starts with a program, such as [\"python3\", \"sim.py\"]";

    /// <exception cref="ProgramConfigException">A field is missing, unknown or wrong.</exception>
    public static ProgramConfig Read(JsonElement? config)
    {
        var fields = config is { ValueKind: JsonValueKind.Object } given ? given.EnumerateObject().ToList() : [];
        if (fields.Select(f => f.Name).Except(["bundle", "command", "mode", "config"]).FirstOrDefault() is { } unknown)
        {
            throw new ProgramConfigException(unknown, "is not a field of a program; its own settings go in config.config");
        }

        return new(ReadBundle(Field("bundle")), ReadCommand(Field("command")), ReadMode(Field("mode")), ReadOwn(Field("config")));

        JsonElement? Field(string name) =>
            fields.Where(f => f.Name == name && f.Value.ValueKind != JsonValueKind.Null).Select(f => (JsonElement?)f.Value)
                .FirstOrDefault();
    }

    /// <returns>What is wrong with a command, as the rest of a sentence that starts with its field's name.</returns>
    public static string? FindFault(IReadOnlyList<string> command) => command switch
    {
        [] or ["", ..] => CommandRule,
        _ when command.Any(word => word.Contains('\0')) => "must have no NUL characters",
        _ when command.Sum(word => word.Length + 1) > Limits.MaxCommandLength =>
            $"must have at most {Limits.MaxCommandLength:N0} characters",
        _ => null,
    };

    private static string ReadBundle(JsonElement? value) =>
        value is { ValueKind: JsonValueKind.String } text && text.GetString() is { } hash && BundleView.IsHash(hash)
            ? hash
            : throw new ProgramConfigException("bundle", BundleView.HashRule);

    private static string[] ReadCommand(JsonElement? value)
    {
        if (value is not { ValueKind: JsonValueKind.Array } list
            || list.EnumerateArray().Any(word => word.ValueKind != JsonValueKind.String))
        {
            throw new ProgramConfigException("command", CommandRule);
        }

        string[] command = [.. list.EnumerateArray().Select(word => word.GetString()!)];
        return FindFault(command) is { } fault ? throw new ProgramConfigException("command", fault) : command;
    }

    private static ProgramMode ReadMode(JsonElement? value) => value?.ToString() switch
    {
        null or "perChunk" => ProgramMode.PerChunk,
        "stayAlive" => ProgramMode.StayAlive,
        _ => throw new ProgramConfigException("mode", "must be perChunk or stayAlive"),
    };

    private static string ReadOwn(JsonElement? value) => value switch
    {
        null => "{}",
        { ValueKind: JsonValueKind.Object } own => own.GetRawText(),
        _ => throw new ProgramConfigException("config", "must be a JSON object"),
    };
}

/// <param name="complaint">Continues a sentence that starts with the field's name.</param>
public sealed class ProgramConfigException(string name, string complaint) : Exception($"config.{name} {complaint}.")
{
    public string Field { get; } = $"config.{name}";

    public string Complaint { get; } = complaint;
}
