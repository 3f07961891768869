using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Contracts.Tls;
using Muster.Node.Connection;
using Muster.Node.Programs;
using Muster.Node.Sessions;

namespace Muster.Node;

/// <summary>What a node's owner decides.</summary>
public sealed class NodeOptions
{
    public static string DefaultDataFolder => Path.Combine(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
        "muster",
        "node");

    public static string DefaultName => Environment.MachineName;

    public static int DefaultSlots => Math.Min(Environment.ProcessorCount, Limits.MaxSlots);

    /// <summary>The control plane's public address.</summary>
    public required Uri Server { get; init; }

    /// <summary>Gives a new node its owner. Without one, the node shows a claim code.</summary>
    public string? JoinToken { get; init; }

    /// <summary>Holds the node's key, and so its identity. One process at a time may use it.</summary>
    public string DataFolder { get; init; } = DefaultDataFolder;

    public string Name { get; init; } = DefaultName;

    /// <summary>The most chunks that run at once. The server may ask for fewer, but not for more.</summary>
    public int Slots { get; init; } = DefaultSlots;

    public ProgramOptions Programs { get; init; } = new();

    /// <summary>Null hosts no sessions. They have the sandbox that <see cref="Programs"/> describes.</summary>
    public SessionHostOptions? Sessions { get; init; }

    /// <summary>It stops by itself then. The server is told, and moves its sessions away in time.</summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>Permits unencrypted connections to other machines.</summary>
    public bool AllowHttp { get; init; }

    /// <summary>Its WebSocket goes to <see cref="Server"/>, and not to a public address that may be out of its reach.</summary>
    public bool IsBesideServer { get; init; }

    /// <summary>The one certificate to accept from the server, in place of the system's authorities.</summary>
    public Fingerprint? Fingerprint { get; init; }

    /// <summary>Carries both HTTP and the WebSocket, for TLS settings of one's own. The node does not dispose it.</summary>
    public HttpMessageHandler? Transport { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;

    internal NodeTimings Timings { get; init; } = new();

    internal void Validate()
    {
        ServerAddress.CheckHttp(Server, AllowHttp);
        if (Fingerprint is not null && Server.Scheme != "https")
        {
            throw new NodeException("A fingerprint needs an https:// server.");
        }

        if (Slots is < 1 or > Limits.MaxSlots) throw new NodeException($"Slots must be 1 to {Limits.MaxSlots}, not {Slots}.");
        if (Sessions is { Capacity: < 1 or > SessionLimits.MaxSessionsPerNode })
        {
            throw new NodeException($"A node hosts 1 to {SessionLimits.MaxSessionsPerNode} sessions, not {Sessions.Capacity}.");
        }

        if (string.IsNullOrWhiteSpace(DataFolder)) throw new NodeException("The data folder must not be empty text.");
        if (string.IsNullOrWhiteSpace(Name) || Name.Length > Limits.MaxNameLength || Name.Any(char.IsControl))
        {
            throw new NodeException($"The name must have 1 to {Limits.MaxNameLength} characters, and no control characters.");
        }
    }
}
