using System.Net;
using Muster.Cli.Api;
using Muster.Hosting.Requests;

namespace Muster.Cli.Up;

internal static class Welcome
{
    /// <summary>infra/run sets this to its own path, if there is no <c>muster</c> command.</summary>
    public const string ScriptVariable = "MUSTER_SCRIPT";

    public static IEnumerable<string> Lines(
        UpOptions options, Entrance entrance, int nodes, string defaultDataFolder, string? link = null, string? script = null)
    {
        yield return $"Muster is ready at {entrance.Url}, with {nodes} {(nodes == 1 ? "node" : "nodes")}. Ctrl+C stops it.";
        yield return $"Its data is in {options.DataFolder}, and the admin's API key in admin.json there.";
        if (options.MetricsPort is { } port) yield return $"Its metrics are at http://127.0.0.1:{port}/metrics.";
        if (entrance.Certificate is null && !IPAddress.IsLoopback(options.Listen.Address))
        {
            yield return "Other machines can connect, over plain HTTP: put a TLS proxy in front, or trust the network.";
        }

        if (link is not null)
        {
            yield return "";
            yield return "Open the web page with this link. It signs you in once, within minutes; 'muster link' makes another.";
            yield return $"  {link}";
        }

        // With no join token, which would last, since this text often ends up in a log.
        if (entrance.Certificate is { } certificate)
        {
            var way = Directions.To(entrance.NetworkUrl ?? entrance.Url, certificate.Fingerprint, certificate.TrustedNames);
            yield return "";
            yield return "Another machine can join with this line, and then shows a code to claim it by:";
            yield return $"  {way.JoinLine(token: null)}";
        }

        yield return "";
        yield return "In another terminal:";
        if (script is not null) yield return $"  muster() {{ {Quoted(script)} \"$@\"; }}";
        if (options.DataFolder != defaultDataFolder)
        {
            yield return $"  export {ServerDataFolder.Variable}={Quoted(options.DataFolder)}";
        }

        yield return "  muster job run --iterations 100000";
        yield return "  muster node invite";
    }

    private static string Quoted(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
