using System.Text.Json;
using Muster.Centrifugo.Tokens;

namespace Muster.Sentinel.Proxies;

/// <summary>What Centrifugo sends to any of the five proxies. It vouches for all but <paramref name="Data"/>.</summary>
/// <param name="Data">As the client sent it: it may be missing, or hold 1e400 or a repeated key.</param>
internal sealed record ProxyRequest(
    string? User = null, ConnectionMeta? Meta = null, string? Channel = null, string? Method = null, JsonElement Data = default)
{
    /// <summary>Null unless the connection was opened with one of Muster's tokens.</summary>
    public Peer? Peer => Guid.TryParse(User, out var id) && Meta is { Kind: ConnectionKind.Node or ConnectionKind.Portal }
        ? new(id, Meta)
        : null;
}

/// <summary>The node or user at the other end of a connection.</summary>
internal sealed record Peer(Guid Id, ConnectionMeta Meta)
{
    public bool IsNode => Meta.Kind == ConnectionKind.Node;
}
