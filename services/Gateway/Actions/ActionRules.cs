using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Muster.Contracts.Sessions;
using Muster.Hosting;
using Muster.Hosting.Errors;

namespace Muster.Gateway.Actions;

/// <summary>Where an integration's secret may go, and how it is kept from coming back.</summary>
internal static partial class ActionRules
{
    private const int MaxUrlLength = 2000;
    private const int MinSecretLength = 8;
    private const int MaxSecretLength = 8192;

    private static readonly IPNetwork[] Forbidden =
        [IPNetwork.Parse("169.254.0.0/16"), IPNetwork.Parse("fe80::/10"), IPNetwork.Parse("fd00:ec2::/32")];

    public static bool IsName(string name) => NameShape().IsMatch(name);

    public static FieldError? Check(string name, PutIntegrationRequest wanted, out Uri baseUrl, out Uri probeUrl)
    {
        baseUrl = probeUrl = null!;
        if (!IsName(name))
        {
            return new("name", "must be 1 to 50 lower-case letters, digits, - or _, and start with a letter or digit");
        }

        var text = wanted.BaseUrl.Trim();
        if (text.Length > MaxUrlLength
            || !Settings.IsHttpUrl(text)
            || new Uri(text) is not { UserInfo: "", Query: "", Fragment: "" } plain)
        {
            return new("baseUrl", "must be an http(s) URL with no user, query or fragment");
        }

        baseUrl = new(plain.AbsoluteUri.TrimEnd('/') + "/");
        var probe = wanted.ProbeUrl?.Trim() ?? "";
        probeUrl = (probe.Length > MaxUrlLength ? null : Settings.IsHttpUrl(probe) ? new(probe) : Resolve(baseUrl, probe))!;
        if (probeUrl is null || !IsSameServer(baseUrl, probeUrl))
        {
            return new("probeUrl", "must be a path under the base URL, or a whole URL on the same server");
        }

        if (!HeaderShape().IsMatch(wanted.Header)) return new("header", "must be the name of a header, such as X-Api-Key");

        return wanted.Secret.Trim() is { Length: >= MinSecretLength and <= MaxSecretLength } secret
            && secret.All(c => char.IsBetween(c, ' ', '~'))
            ? null
            : new("secret", $"must have {MinSecretLength} to {MaxSecretLength:N0} printable ASCII characters");
    }

    /// <returns>Null if it would lead out from under the base URL, however its server may decode it.</returns>
    public static Uri? Resolve(Uri baseUrl, string pathAndQuery)
    {
        var path = pathAndQuery.Split('?')[0];
        for (var decoded = ""; decoded != path; path = Uri.UnescapeDataString(path))
        {
            decoded = path;
            if (path.Any(char.IsControl) || path.Split('/', '\\').Any(segment => segment.Split(';', '#')[0].Trim() == ".."))
            {
                return null;
            }
        }

        return Uri.TryCreate(baseUrl.AbsoluteUri + pathAndQuery.TrimStart('/'), UriKind.Absolute, out var url)
            && IsSameServer(baseUrl, url)
            ? url
            : null;
    }

    /// <summary>Cloud machines hand out their own credentials at these addresses.</summary>
    public static bool MayConnectTo(IPAddress address) =>
        !Forbidden.Any(network => network.Contains(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address));

    public static string HeaderValue(string header, string secret) =>
        header.Equals("Authorization", StringComparison.OrdinalIgnoreCase) && !secret.Contains(' ') ? $"Bearer {secret}" : secret;

    /// <summary>
    /// Servers echo what they were sent, in errors above all. Latin-1 maps bytes to characters and back unchanged.
    /// </summary>
    public static byte[] Redact(byte[] body, string secret) =>
        Encoding.Latin1.GetBytes(Redact(Encoding.Latin1.GetString(body), secret));

    public static string Redact(string text, string secret)
    {
        var token = secret.Split(' ')[^1] is { Length: >= MinSecretLength } last ? last : secret;
        string[] forms =
        [
            token,
            Uri.EscapeDataString(token),
            token.Replace("/", @"\/", StringComparison.Ordinal),
            JsonEncodedText.Encode(token).Value,
        ];
        return forms.Aggregate(text, (rest, form) => rest.Replace(form, "[redacted]", StringComparison.Ordinal));
    }

    private static bool IsSameServer(Uri one, Uri other) =>
        one.GetLeftPart(UriPartial.Authority) == other.GetLeftPart(UriPartial.Authority);

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9_-]{0,49}\z")]
    private static partial Regex NameShape();

    [GeneratedRegex(@"\A(?!(host|connection|transfer-encoding|content-.*)\z)[a-z][a-z0-9-]{0,99}\z", RegexOptions.IgnoreCase)]
    private static partial Regex HeaderShape();
}
