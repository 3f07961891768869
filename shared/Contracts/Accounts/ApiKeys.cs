namespace Muster.Contracts.Accounts;

public sealed record CreateKeyRequest(string Name);

/// <param name="Key">Shown only here: the server keeps a hash.</param>
public sealed record CreatedKey(Guid Id, string Name, string Key);

public sealed record KeyView(Guid Id, string Name, Guid OwnerId, DateTimeOffset CreatedAt);
