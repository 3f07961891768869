using Muster.Contracts.Tls;

namespace Muster.Hosting.Requests;

/// <summary>How another machine reaches the server and knows it, and the lines that a user pastes into a shell there.</summary>
/// <param name="Pin">Null if that machine's own authorities can vouch for the server, or there is no TLS.</param>
public sealed record Directions(string Url, Fingerprint? Pin = null)
{
    /// <summary>
    /// A pin breaks at each renewal, so a certificate from a public authority gets one only if it has no name to go by.
    /// </summary>
    /// <param name="names">What the system's authorities vouch for it as; none if they do not know it.</param>
    public static Directions To(string url, Fingerprint? certificate, IReadOnlyList<string> names)
    {
        if (names.Count == 0 || !Uri.TryCreate(url, UriKind.Absolute, out var parsed)) return new(url, certificate);
        if (names.Any(name => Covers(name, parsed.IdnHost))) return new(url);

        return names.FirstOrDefault(name => Uri.CheckHostName(name) == UriHostNameType.Dns) is { } host
            ? new(new UriBuilder(parsed) { Host = host }.Uri.AbsoluteUri.TrimEnd('/'))
            : new(url, certificate);
    }

    /// <param name="token">Without one, the node shows a code to claim it by.</param>
    public string JoinLine(string? token) => Line("node run", token is null ? "" : $" --join {token}");

    public string LoginLine(string invitation) => Line("login", $" --invitation {invitation}");

    private static bool Covers(string name, string host) => name.Equals(
        name.StartsWith('*') && host.Split('.', 2) is [_, var parent] ? $"*.{parent}" : host, StringComparison.OrdinalIgnoreCase);

    // The address comes from a header, and an IPv6 one has brackets.
    private static string Quote(string word) =>
        word.All(c => char.IsAsciiLetterOrDigit(c) || c is ':' or '/' or '.' or '-' or '_')
            ? word
            : $"'{word.Replace("'", @"'\''")}'";

    private string Line(string command, string secret)
    {
        var trust = (Uri.TryCreate(Url, UriKind.Absolute, out var url) ? url : null) switch
        {
            { Scheme: "http", IsLoopback: false } => " --allow-http",
            { Scheme: "https" } when Pin is not null => $" --fingerprint {Pin}",
            _ => "",
        };
        return $"muster {command} --server {Quote(Url)}{secret}{trust}";
    }
}
