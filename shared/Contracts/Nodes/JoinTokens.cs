namespace Muster.Contracts.Nodes;

public sealed record CreateJoinTokenRequest(int? ExpiresInSeconds = null);

/// <param name="Token">Shown only here: the server keeps a hash.</param>
/// <param name="Command">The line to paste on the machine that joins.</param>
public sealed record CreatedJoinToken(Guid Id, string Token, string Command, DateTimeOffset ExpiresAt);

/// <param name="ExpiresAt">Null for the token from the server's settings, by which its own nodes join.</param>
public sealed record JoinTokenView(Guid Id, Guid OwnerId, DateTimeOffset CreatedAt, DateTimeOffset? ExpiresAt);
