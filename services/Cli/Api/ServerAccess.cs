using System.Text.Json.Nodes;
using Muster.Cli.Accounts;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts.Accounts;
using Muster.Contracts.Tls;

namespace Muster.Cli.Api;

/// <summary>Which server to call, and as whom. Not a record, whose <c>ToString</c> would show the token.</summary>
internal sealed class ServerAccess(Uri url, string? token, Fingerprint? fingerprint = null)
{
    public const string UrlVariable = "MUSTER_URL";
    public const string TokenVariable = "MUSTER_TOKEN";
    public const string FingerprintVariable = "MUSTER_FINGERPRINT";

    private const int MaxAdminFileBytes = 64 * 1024;
    private const int MaxAdminFileDepth = 8;

    public Uri Url => url;

    public string? Token => token;

    /// <summary>The one certificate to accept, if the system's authorities are not to decide.</summary>
    public Fingerprint? Fingerprint => fingerprint;

    /// <summary>The file that the token came from, if it did.</summary>
    public string? File { get; private init; }

    /// <summary>The token is a login session's, and not an API key.</summary>
    public bool IsLogin => token?.StartsWith(Login.TokenPrefix, StringComparison.Ordinal) == true;

    public static Task<ServerAccess> FindAsync(Func<string, string?> environment, CancellationToken ct) => FindAsync(
        (UrlVariable, environment(UrlVariable)),
        (FingerprintVariable, environment(FingerprintVariable)),
        ParseToken(environment(TokenVariable), TokenVariable),
        environment,
        ct);

    /// <summary>Each <c>Source</c> is the variable or option that gave the text, for an error to name.</summary>
    public static async Task<ServerAccess> FindAsync(
        (string Source, string? Text) address,
        (string Source, string? Text) pin,
        string? token,
        Func<string, string?> environment,
        CancellationToken ct)
    {
        var url = ParseUrl(address.Text, address.Source);
        var pinned = ParseFingerprint(pin.Text, pin.Source);
        if (pinned is not null && url is { Scheme: "http" })
        {
            throw new CommandException($"{pin.Source} is set, so {address.Source} must begin with https://.");
        }

        var mayNeedLocalPin = pinned is null && url is { Scheme: "https" };
        if (url is not null && token is not null && !mayNeedLocalPin) return new(url, token, pinned);

        var adminFile = ServerDataFolder.AdminFile(ServerDataFolder.Default(environment));
        foreach (var path in new[] { LoginFile.PathFor(environment), adminFile }.OfType<string>().Where(System.IO.File.Exists))
        {
            // A saved token is for the server beside it alone: it must not follow MUSTER_URL somewhere else.
            var saved = await ReadFileAsync(path, ct);
            if (url is null || url == saved.Url)
            {
                return new(saved.Url, token ?? saved.Token, pinned ?? saved.Fingerprint) { File = token is null ? path : null };
            }
        }

        if (url is not null) return new(url, token, pinned);

        const string OtherWays = $"run 'muster login --server URL', or set {UrlVariable} and {TokenVariable}";
        throw new CommandException(IsOutOfReach(adminFile)
            ? $"Cannot read {adminFile}: permission denied. Be the user who runs 'muster up', or {OtherWays}."
            : $"No server found. Start one with 'muster up', or {OtherWays}, or set {ServerDataFolder.Variable} to the folder "
                + $"given to 'muster up --data'. (Looked for {adminFile}.)");
    }

    // File.Exists also says no of a file in a folder that this user may not enter.
    private static bool IsOutOfReach(string path)
    {
        try
        {
            System.IO.File.GetAttributes(path);
            return false;
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            return ex is UnauthorizedAccessException;
        }
    }

    private static async Task<ServerAccess> ReadFileAsync(string path, CancellationToken ct)
    {
        var file = await JsonFile.ReadAsync(path, Stream.Null, MaxAdminFileBytes, MaxAdminFileDepth, ct);
        string? Text(string field) => file[field] is JsonValue value && value.TryGetValue(out string? text) ? text : null;

        var url = ParseUrl(Text("url"), $"The url in {path}");
        var token = ParseToken(Text("token"), $"The token in {path}");
        return url is not null && token is not null
            ? new(url, token, ParseFingerprint(Text("fingerprint"), $"The fingerprint in {path}"))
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

    private static Fingerprint? ParseFingerprint(string? text, string source) => string.IsNullOrWhiteSpace(text)
        ? null
        : Fingerprint.Parse(text) ?? throw new CommandException($"{source} must be {Fingerprint.Expected}.");

    private static string? ParseToken(string? text, string source)
    {
        if (string.IsNullOrWhiteSpace(text)) return null;
        return text.AsSpan().Trim().ContainsAnyExceptInRange('!', '~')
            ? throw new CommandException($"{source} has a space or another character that no API key has. Copy the key again.")
            : text.Trim();
    }
}
