using System.Text.Json.Nodes;
using Muster.Cli.Input;
using Muster.Cli.Output;

namespace Muster.Cli.Api;

/// <summary>Which server to call, and as whom. Not a record, whose <c>ToString</c> would show the token.</summary>
internal sealed class ServerAccess(Uri url, string? token)
{
    public const string UrlVariable = "MUSTER_URL";
    public const string TokenVariable = "MUSTER_TOKEN";

    private const int MaxAdminFileBytes = 64 * 1024;
    private const int MaxAdminFileDepth = 8;

    public Uri Url => url;

    public string? Token => token;

    public static async Task<ServerAccess> FindAsync(Func<string, string?> environment, CancellationToken ct)
    {
        var url = ParseUrl(environment(UrlVariable), UrlVariable);
        var token = ParseToken(environment(TokenVariable), TokenVariable);
        if (url is not null && token is not null) return new(url, token);

        var adminFile = ServerDataFolder.AdminFile(ServerDataFolder.Default(environment));
        var admin = File.Exists(adminFile) ? await ReadAdminFileAsync(adminFile, ct) : null;

        // The local admin's key is for the local server alone: it must not follow MUSTER_URL somewhere else.
        if (url is not null) return new(url, url == admin?.Url ? admin.Token : null);

        return admin is not null
            ? new(admin.Url, token ?? admin.Token)
            : throw new CommandException(
                $"No server found. Start one with 'muster up', or set {UrlVariable} and {TokenVariable}, or set "
                + $"{ServerDataFolder.Variable} to the folder given to 'muster up --data'. (Looked for {adminFile}.)");
    }

    private static async Task<ServerAccess> ReadAdminFileAsync(string path, CancellationToken ct)
    {
        var file = await JsonFile.ReadAsync(path, Stream.Null, MaxAdminFileBytes, MaxAdminFileDepth, ct);
        string? Text(string field) => file[field] is JsonValue value && value.TryGetValue(out string? text) ? text : null;

        var url = ParseUrl(Text("url"), $"The url in {path}");
        var token = ParseToken(Text("token"), $"The token in {path}");
        return url is not null && token is not null
            ? new(url, token)
            : throw new CommandException($"{path} must have a \"url\" and a \"token\".");
    }

    private static Uri? ParseUrl(string? text, string source)
    {
        if (string.IsNullOrWhiteSpace(text)) return null;
        return Uri.TryCreate(text.Trim(), UriKind.Absolute, out var url)
            && url is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" }
            ? url
            : throw new CommandException($"{source} must be an address such as http://127.0.0.1:8080, with http:// or https://.");
    }

    private static string? ParseToken(string? text, string source)
    {
        if (string.IsNullOrWhiteSpace(text)) return null;
        return text.AsSpan().Trim().ContainsAnyExceptInRange('!', '~')
            ? throw new CommandException($"{source} has a space or another character that no API key has. Copy the key again.")
            : text.Trim();
    }
}
