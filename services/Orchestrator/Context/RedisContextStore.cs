using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Orchestrator.Context;

/// <summary>It has no cache in front: agents use it to agree, so a read must see the last write through any replica.</summary>
internal sealed class RedisContextStore(IDatabase redis, TimeProvider time) : IContextStore
{
    private static readonly EmbeddedLua Read = new(typeof(RedisContextStore).Assembly, "read_entry.lua");
    private static readonly EmbeddedLua Write = new(typeof(RedisContextStore).Assembly, "swap_entry.lua");

    public async Task<ContextEntry?> FindAsync(Guid organisationId, string key)
    {
        var reply = await Read.RunAsync(
            redis, [$"context:entry:{organisationId}:{key}", $"context:acl:{organisationId}:{key}"], []);
        if (reply[0].IsNull) return null;

        var entry = JsonSerializer.Deserialize<ContextEntry>((byte[])reply[0]!, WireJson.Options)!;
        return entry with { Readers = [.. ((string[])reply[1]!).Select(Guid.Parse)] };
    }

    public async Task<Swap> SwapAsync(Guid organisationId, string key, string? expectedVersion, ContextEntry? next)
    {
        RedisValue[] entry = next is null ? [] :
        [
            next.Version,
            next.OwnerId.ToString(),
            JsonSerializer.SerializeToUtf8Bytes(next with { Readers = [] }, WireJson.Options),
            next.ExpiresAt is { } at ? Math.Max(1, (long)(at - time.GetUtcNow()).TotalMilliseconds) : RedisValue.EmptyString,
            .. next.Readers.Select(reader => reader.ToString()),
        ];
        RedisValue[] args =
            [organisationId.ToString(), key, expectedVersion ?? "", IContextStore.MaxEntriesPerOrganisation, .. entry];
        return Enum.Parse<Swap>((string)(await Write.RunAsync(redis, [], args))!, ignoreCase: true);
    }

    public async Task<IReadOnlyList<string>> KeysAsync(Guid organisationId, string prefix, string after, int limit)
    {
        // Keys are printable ASCII, so every one that has the prefix sorts before the prefix and DEL. The client's own method
        // would swap bounds that it takes to be out of order, and it compares those that look like numbers as numbers.
        var from = string.CompareOrdinal(after, prefix) >= 0 ? $"({after}" : $"[{prefix}";
        RedisKey index = $"context:keys:{organisationId}";
        return (string[])(await redis.ExecuteAsync("ZRANGE", index, from, $"({prefix}\u007f", "BYLEX", "LIMIT", 0, limit))!;
    }

    public async Task<IReadOnlyList<string>> KeysOfAsync(Guid organisationId, Guid ownerId) =>
        [.. (await redis.SetMembersAsync($"context:owner:{organisationId}:{ownerId}")).Select(key => key.ToString())];
}
