using Muster.Contracts.Tls;

namespace Muster.Portal.JoinTokens;

/// <summary>The line that a user pastes into a shell on another machine.</summary>
public static class JoinCommand
{
    /// <param name="token">Without one, the node shows a code to claim it by.</param>
    public static string For(string serverUrl, string? token, Fingerprint? fingerprint = null)
    {
        var join = token is null ? "" : $" --join {token}";
        var trust = (Uri.TryCreate(serverUrl, UriKind.Absolute, out var url) ? url : null) switch
        {
            { Scheme: "http", IsLoopback: false } => " --allow-http",
            { Scheme: "https" } when fingerprint is not null => $" --fingerprint {fingerprint}",
            _ => "",
        };
        return $"muster node run --server {Quote(serverUrl)}{join}{trust}";
    }

    // The address comes from a header, and an IPv6 one has brackets.
    private static string Quote(string word) =>
        word.All(c => char.IsAsciiLetterOrDigit(c) || c is ':' or '/' or '.' or '-' or '_')
            ? word
            : $"'{word.Replace("'", @"'\''")}'";
}
