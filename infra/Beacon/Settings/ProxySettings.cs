namespace Muster.Beacon.Settings;

/// <summary>Where and how one kind of client request is put to the backend.</summary>
internal sealed record ProxySettings(
    string Name, Uri Endpoint, TimeSpan Timeout, bool IncludeMeta, IReadOnlyDictionary<string, string> Headers)
{
    /// <summary>Null when the proxy is not enabled. Its settings are still read, so that they count as known.</summary>
    public static ProxySettings? Read(SettingsReader read, string path, bool enabled)
    {
        var endpoint = read.Text($"{path}.endpoint");
        var timeout = read.Duration($"{path}.timeout", TimeSpan.FromSeconds(1));
        var includeMeta = read.Flag($"{path}.include_connection_meta");
        var headers = read.Map($"{path}.http.static_headers");
        if (!enabled) return null;

        if (!Uri.TryCreate(endpoint, UriKind.Absolute, out var uri) || uri.Scheme is not ("http" or "https"))
        {
            throw read.Invalid($"{path}.endpoint", "must be an http or https URL");
        }

        using var trial = new HttpRequestMessage();
        foreach (var (name, value) in headers)
        {
            if (value.Any(letter => letter is < ' ' or > '~') || !trial.Headers.TryAddWithoutValidation(name, value))
            {
                throw read.Invalid($"{path}.http.static_headers.{name}", "must be a request header with a printable ASCII value");
            }
        }

        return new(path, uri, timeout, includeMeta, headers);
    }
}
