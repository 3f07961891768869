using System.Net;
using Muster.Cli.Api;

namespace Muster.Cli.Up;

internal static class Welcome
{
    public static IEnumerable<string> Lines(UpOptions options, string url, int nodes, string defaultDataFolder)
    {
        yield return $"Muster is ready at {url}, with {nodes} {(nodes == 1 ? "node" : "nodes")}. Ctrl+C stops it.";
        yield return $"Its data is in {options.DataFolder}, and the admin's API key in admin.json there.";
        if (!IPAddress.IsLoopback(options.Listen.Address))
        {
            yield return "Other machines can connect, over plain HTTP: use this only on a network that you trust.";
        }

        yield return "";
        yield return "In another terminal:";
        if (options.DataFolder != defaultDataFolder)
        {
            yield return $"  export {ServerDataFolder.Variable}={Quoted(options.DataFolder)}";
        }

        yield return "  muster job run --iterations 100000";
        yield return "  muster node invite";
    }

    private static string Quoted(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
