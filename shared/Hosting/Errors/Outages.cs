using Microsoft.Extensions.DependencyInjection;

namespace Muster.Hosting.Errors;

/// <summary>
/// Tells a part that is down, which deserves a 503 and a retry, from a bug, which deserves a 500 and a stack trace.
/// </summary>
public sealed class Outages(IEnumerable<OutageSign> signs)
{
    /// <returns>The part that <paramref name="exception"/> shows to be unavailable, if any.</returns>
    public string? PartBehind(Exception exception) => signs.FirstOrDefault(sign => sign.Matches(exception))?.Part;

    public bool Explains(Exception exception) => PartBehind(exception) is not null;
}

public sealed record OutageSign(string Part, Func<Exception, bool> Matches);

public static class OutageSetup
{
    public static IServiceCollection AddOutageSign(
        this IServiceCollection services, string part, Func<Exception, bool> matches) =>
        services.AddSingleton(new OutageSign(part, matches));
}
