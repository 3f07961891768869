using System.Text;
using System.Text.Json;

namespace Muster.Beacon.Settings;

/// <summary>Reads a JSON config file, however an editor saved it, into values by path.</summary>
internal static class ConfigFile
{
    private const int MaxBytes = 1024 * 1024;

    private static readonly JsonDocumentOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowDuplicateProperties = false,
    };

    /// <summary>Paths look like <c>client.concurrency</c> and <c>channel.namespaces[0].name</c>. Nulls are left out.</summary>
    public static Dictionary<string, string> Read(string path)
    {
        try
        {
            using var document = JsonDocument.Parse(ReadText(path), Lenient);
            if (document.RootElement.ValueKind != JsonValueKind.Object) throw new JsonException("It must hold a JSON object.");

            var values = new Dictionary<string, string>();
            Flatten(document.RootElement, "", values);
            return values;
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException or ArgumentException
            or JsonException or InvalidOperationException)
        {
            throw new BeaconSettingsException($"Cannot read the config file {path}: {ex.Message}", ex);
        }
    }

    private static string ReadText(string path)
    {
        using var file = File.OpenRead(path);
        var bytes = new byte[MaxBytes + 1];
        var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > MaxBytes) throw new IOException("It is larger than 1 MiB.");

        // A byte order mark wins. Without one, UTF-16 shows as a zero beside the first character, which is ASCII.
        var encoding = bytes switch
        {
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            [not 0, 0, ..] => Encoding.Unicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes, 0, length), encoding, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    private static void Flatten(JsonElement element, string path, Dictionary<string, string> values)
    {
        switch (element.ValueKind)
        {
            case JsonValueKind.Object:
                foreach (var property in element.EnumerateObject())
                {
                    Flatten(property.Value, path == "" ? property.Name : $"{path}.{property.Name}", values);
                }

                break;
            case JsonValueKind.Array:
                foreach (var (index, item) in element.EnumerateArray().Index()) Flatten(item, $"{path}[{index}]", values);
                break;
            case not JsonValueKind.Null:
                values[path] = element.ToString();
                break;
        }
    }
}
