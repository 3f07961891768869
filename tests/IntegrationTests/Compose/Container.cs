using System.Collections;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Compose;

/// <summary>Stands in for one replica's container, with loopback ports and a folder for its volume.</summary>
internal sealed class Container(ComposeService service, Dictionary<int, int> ports, string folder)
{
    public ComposeService Service => service;

    /// <summary>From the port in the compose file to the one on loopback.</summary>
    public Dictionary<int, int> Ports => ports;

    public string Folder => folder;

    public ChildProcess? Process { get; set; }

    public Uri UrlOf(int port) => new($"http://127.0.0.1:{ports[port]}");

    public ChildProcess Run(string program, IEnumerable<string> arguments, Dictionary<string, string> environment)
    {
        var variables = Environment.GetEnvironmentVariables().Cast<DictionaryEntry>()
            .ToDictionary(entry => (string)entry.Key, entry => IsInherited((string)entry.Key) ? (string?)entry.Value : null);
        foreach (var (name, value) in environment) variables[name] = value;
        return ChildProcess.Start(program, arguments, BusyHost.With(variables), folder);
    }

    /// <summary>What an image would supply by itself, and the runtime's tuning. Nothing else is passed on.</summary>
    private static bool IsInherited(string name) =>
        name is "PATH" or "HOME" or "TMPDIR" || name.StartsWith("DOTNET_", StringComparison.Ordinal);
}
