namespace Muster.Portal.JoinTokens;

/// <summary>The line that a user pastes into a shell on another machine.</summary>
internal static class JoinCommand
{
    public static string For(string serverUrl, string token)
    {
        var plainHttp = Uri.TryCreate(serverUrl, UriKind.Absolute, out var url) && url is { Scheme: "http", IsLoopback: false };
        return $"muster node run --server {Quote(serverUrl)} --join {token}{(plainHttp ? " --allow-http" : "")}";
    }

    // The address comes from a header, and an IPv6 one has brackets.
    private static string Quote(string word) =>
        word.All(c => char.IsAsciiLetterOrDigit(c) || c is ':' or '/' or '.' or '-' or '_') ? word : $"'{word.Replace("'", @"'\''")}'";
}
