using System.Net;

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

    /// <summary>An existing server to use instead of a private one.</summary>
    public string? Redis { get; init; }

    /// <inheritdoc cref="Redis"/>
    public string? Postgres { get; init; }
}
