using System.Globalization;
using System.Text.RegularExpressions;

namespace Muster.Beacon.Settings;

/// <summary>
/// Looks settings up by path, in the environment and then in the file, and remembers which were asked for.
/// Whatever nobody asked for is not implemented, so there is no list of supported names to keep in step.
/// </summary>
internal sealed partial class SettingsReader(Dictionary<string, string> file, IReadOnlyDictionary<string, string> environment)
{
    private const string Prefix = "CENTRIFUGO_";

    private readonly HashSet<string> asked = [];

    public string? Text(string path)
    {
        asked.Add(path);
        return Variable(path) ?? file.GetValueOrDefault(path);
    }

    public bool Flag(string path) => Text(path)?.ToUpperInvariant() switch
    {
        null or "FALSE" or "0" => false,
        "TRUE" or "1" => true,
        _ => throw Invalid(path, "must be true or false"),
    };

    public int Number(string path, int fallback, int min, int max) => Text(path) switch
    {
        null => fallback,
        var text when int.TryParse(text, CultureInfo.InvariantCulture, out var value) && value >= min && value <= max => value,
        _ => throw Invalid(path, $"must be a whole number from {min} to {max}"),
    };

    public TimeSpan Duration(string path, TimeSpan fallback) => Text(path) switch
    {
        null => fallback,
        var text when GoDuration.TryParse(text, out var value) && value > TimeSpan.Zero => value,
        _ => throw Invalid(path, $"must be a duration such as 500ms or 3s, above zero and at most {GoDuration.Max.TotalHours}h"),
    };

    /// <summary>An array in the file, or words separated by spaces in a variable.</summary>
    public string[] Words(string path)
    {
        string[] inFile = [.. Items(path).Select(Text).OfType<string>()];
        return Text(path)?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? inFile;
    }

    /// <summary>The paths of an array's items.</summary>
    public IEnumerable<string> Items(string path) =>
        file.Keys.Where(key => key.StartsWith($"{path}[", StringComparison.Ordinal) && key.IndexOf(']', path.Length) > 0)
            .Select(key => key[..(key.IndexOf(']', path.Length) + 1)])
            .Distinct();

    /// <summary>A map of text in the file. As in Centrifugo, only here is <c>${CENTRIFUGO_VAR_…}</c> expanded.</summary>
    public Dictionary<string, string> Map(string path)
    {
        var keys = file.Keys.Where(key => key.StartsWith($"{path}.", StringComparison.Ordinal)).ToList();
        asked.UnionWith(keys);
        return keys.ToDictionary(key => key[(path.Length + 1)..], key => Reference().Replace(file[key], reference =>
            environment.GetValueOrDefault(reference.Groups[1].Value)
            ?? throw Invalid(key, $"needs the variable {reference.Groups[1].Value}, which is not set")));
    }

    /// <summary>Names the setting as its author wrote it: by its variable if that is where the value came from.</summary>
    public BeaconSettingsException Invalid(string path, string rule) =>
        new($"{(Variable(path) is null ? path : $"{VariableName(path)} ({path})")} {rule}.");

    public void RefuseTheRest()
    {
        var variables = environment
            .Where(variable => variable.Value != "" && IsSetting(variable.Key))
            .Select(variable => variable.Key)
            .Except(asked.Select(VariableName));
        var names = file.Keys.Except(asked).Concat(variables.Order(StringComparer.Ordinal)).ToList();
        if (names.Count == 0) return;

        var printable = string.Concat(string.Join(", ", names).Select(letter => char.IsControl(letter) ? '?' : letter));
        throw new BeaconSettingsException($"The local beacon does not implement {printable}. Remove it, or use Centrifugo.");
    }

    private string? Variable(string path) =>
        environment.GetValueOrDefault(VariableName(path)) is { Length: > 0 } value ? value : null;

    private static string VariableName(string path) => Prefix + path.Replace('.', '_').ToUpperInvariant();

    private static bool IsSetting(string variable) =>
        variable.StartsWith(Prefix, StringComparison.Ordinal)
        && !variable.StartsWith($"{Prefix}VAR_", StringComparison.Ordinal)
        && variable != $"{Prefix}BIN";

    [GeneratedRegex(@"\$\{(CENTRIFUGO_VAR_[^}]+)\}")]
    private static partial Regex Reference();
}
