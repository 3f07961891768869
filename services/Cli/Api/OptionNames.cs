using System.CommandLine;
using System.Text.Json;

namespace Muster.Cli.Api;

/// <summary>The server names a bad value by its field. Whoever typed an option should read that option's name.</summary>
internal static class OptionNames
{
    /// <returns>Null unless the refusal begins with a field that an option of this command line has set.</returns>
    public static string? Reword(ApiFailureException refusal, ParseResult parsed)
    {
        if (refusal.Field is not { } field || !refusal.Message.StartsWith($"{field} ", StringComparison.Ordinal)) return null;

        var name = field switch
        {
            "maxParallel" => "--slots",
            "chunkTimeoutSeconds" => "--chunk-timeout",
            "snapshotId" => "--snapshot",
            "probeUrl" => "--probe",
            "nodeId" => "--to",
            _ => $"--{JsonNamingPolicy.KebabCaseLower.ConvertName(field)}",
        };
        var option = parsed.CommandResult.Command.Options.FirstOrDefault(option => option.Name == name);
        var isTyped = option is not null && parsed.GetResult(option) is { Implicit: false };
        return isTyped ? name + refusal.Message[field.Length..] : null;
    }
}
