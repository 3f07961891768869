using System.Net;
using Muster.Node.Sessions;

namespace Muster.Cli.Up;

/// <summary>Not a record, whose <c>ToString</c> would show the passwords in the addresses.</summary>
internal sealed class UpOptions
{
    public const int MaxNodes = 64;

    public required string DataFolder { get; init; }

    /// <summary>Where the Edge listens. Port 0 takes any free one.</summary>
    public required IPEndPoint Listen { get; init; }

    public required int Nodes { get; init; }

    /// <summary>Whether the nodes run uploaded programs.</summary>
    public bool Programs { get; init; } = true;

    /// <summary>Null if the nodes host no sessions.</summary>
    public SessionHostOptions? Sessions { get; init; }

    /// <summary>Whether the nodes run every member's work even if there is no sandbox.</summary>
    public bool Unsandboxed { get; init; }

    /// <summary>A PEM file for the Edge to serve, instead of a generated one.</summary>
    public string? Certificate { get; init; }

    public string? CertificateKey { get; init; }

    /// <summary>Serves other machines without TLS, for a proxy in front to add.</summary>
    public bool PlainHttp { get; init; }

    public bool UsesHttps => Certificate is not null || !(PlainHttp || IPAddress.IsLoopback(Listen.Address));

    /// <summary>A loopback port on which to serve every service's metrics.</summary>
    public int? MetricsPort { get; init; }

    /// <summary>An existing server to use instead of a private one.</summary>
    public string? Redis { get; init; }

    /// <inheritdoc cref="Redis"/>
    public string? Postgres { get; init; }
}
