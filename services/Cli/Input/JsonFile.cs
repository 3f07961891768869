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
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"Cannot read {name}: {WhyUnreadable(path, ex)}", ex);
        }
    }

    private static byte[] ReadBytes(string path, Stream stdin)
    {
        if (path is "") throw new CommandException("A file name is empty.");
        using var file = path is StandardInput ? null : File.OpenRead(path);
        using var content = new MemoryStream();
        var buffer = new byte[64 * 1024];
        while ((file ?? stdin).Read(buffer) is > 0 and var count)
        {
            content.Write(buffer, 0, count);
            if (content.Length > MaxFileBytes)
            {
                throw new CommandException($"{NameOf(path)} is over the limit of {Format.Count(MaxFileBytes)} bytes for a file.");
            }
        }

        return content.ToArray();
    }

    private static string WhyUnreadable(string path, Exception ex) => ex switch
    {
        _ when Directory.Exists(path) => "it is a folder.",
        _ when path.StartsWith('{') => "this takes the name of a file, or - for standard input, and not the JSON itself.",
        FileNotFoundException or DirectoryNotFoundException => "there is no such file.",
        UnauthorizedAccessException => "permission denied.",
        _ => ex.Message,
    };
}
