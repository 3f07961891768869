using System.Text.Json.Nodes;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Input;

/// <summary>The one place where the CLI reads a JSON file that a person may have saved.</summary>
internal static class JsonFile
{
    public const string StandardInput = "-";

    /// <summary>Room for the largest config with indentation, comments and two bytes a character.</summary>
    public const int MaxFileBytes = 16 * 1024 * 1024;

    public static string NameOf(string path) => path is StandardInput ? "standard input" : path;

    /// <param name="maxBytes">The limit on the object once it is compact.</param>
    public static async Task<JsonObject> ReadAsync(string path, Stream stdin, int maxBytes, int maxDepth, CancellationToken ct)
    {
        var name = NameOf(path);
        try
        {
            // Opening or reading a pipe or a terminal blocks where no token can reach it; Ctrl+C must still work.
            var bytes = await Task.Run(() => ReadBytes(path, stdin), ct).WaitAsync(ct);
            return JsonNode.Parse(JsonCompactor.Compact(JsonText.Decode(bytes), name, maxBytes, maxDepth))!.AsObject();
        }
        catch (FormatException ex)
        {
            throw new CommandException($"{name}, {ex.Message} Save the file as UTF-8.", ex);
        }
        catch (IOException ex)
        {
            var why = path.StartsWith('{') && !Path.Exists(path)
                ? "this takes the name of a file, or - for standard input, and not the JSON itself."
                : ex.Message;
            throw new CommandException($"Cannot read {name}: {why}", ex);
        }
    }

    private static byte[] ReadBytes(string path, Stream stdin) => path switch
    {
        "" => throw new CommandException("A file name is empty."),
        StandardInput => BoundedInput.Read(stdin, MaxFileBytes),
        _ => BoundedInput.ReadFile(path, MaxFileBytes),
    };
}
