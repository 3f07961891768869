namespace Muster.Hosting.Calls;

public sealed class CallOptions
{
    /// <summary>For one try. Longer rides out a slow host; shorter gives up sooner on a service that has hung.</summary>
    public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(2);

    /// <summary>For all tries together.</summary>
    public TimeSpan Total => 2.5 * Timeout;
}
