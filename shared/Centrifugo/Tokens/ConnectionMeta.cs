using System.Text.Json.Serialization;

namespace Muster.Centrifugo.Tokens;

public enum ConnectionKind
{
    // Not zero, so that a meta without a kind is neither.
    Node = 1,
    Portal = 2,
}

/// <summary>Centrifugo sends this with every proxy call of a connection. Its holder can read it, so it has no secrets.</summary>
/// <param name="PubkeyHash">A node's: hex SHA-256 of its raw public key.</param>
/// <param name="RegisteredAt">A node's, in Unix seconds.</param>
/// <param name="Credential">A user's: the API key behind the token, which must still hold at each subscribe and refresh.</param>
public sealed record ConnectionMeta(
    ConnectionKind Kind,
    string? PubkeyHash = null,
    string? NodeType = null,
    long? RegisteredAt = null,
    Guid? Credential = null)
{
    [JsonIgnore]
    public TimeSpan Lifetime => Kind == ConnectionKind.Node ? TimeSpan.FromMinutes(15) : TimeSpan.FromHours(1);
}

/// <summary>What Centrifugo shows of a connection in a channel's presence.</summary>
public sealed record PresenceInfo(ConnectionKind Type, string? PubkeyHash);

/// <summary>A connection token's payload, in the names that Centrifugo reads.</summary>
/// <param name="Channels">Centrifugo subscribes the connection to these without asking the proxy.</param>
public sealed record ConnectionClaims(
    Guid Sub, long Exp, long Iat, long Nbf, Guid Jti, IReadOnlyList<string>? Channels, PresenceInfo Info, ConnectionMeta Meta);
