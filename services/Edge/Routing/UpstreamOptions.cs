using Muster.Hosting;

namespace Muster.Edge.Routing;

internal enum Upstream
{
    Portal,
    Tokens,
    Orchestrator,
    Gateway,
    Centrifugo,
}

/// <summary>Where each service is: one URL, or several separated by commas for the Edge to balance over.</summary>
internal sealed class UpstreamOptions : Dictionary<string, string>
{
    public UpstreamOptions()
        : base(StringComparer.OrdinalIgnoreCase)
    {
    }

    public string[] UrlsOf(Upstream service) =>
        this.GetValueOrDefault(service.ToString(), "")
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    public bool HasValid(Upstream service) => UrlsOf(service) is { Length: > 0 } urls && urls.All(Settings.IsHttpUrl);
}
