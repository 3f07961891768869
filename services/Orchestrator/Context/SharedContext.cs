using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Orchestrator.Agents;

namespace Muster.Orchestrator.Context;

internal abstract record ContextChange
{
    /// <param name="Entry">Null if it was deleted.</param>
    public sealed record Done(ContextEntry? Entry) : ContextChange;

    public sealed record Missing : ContextChange;

    public sealed record NotOwner : ContextChange;

    public sealed record VersionDiffers : ContextChange;

    public sealed record Full : ContextChange;
}

internal sealed record ContextQuery(string Prefix, string? Owner, ContextScope? Scope, string After, int Limit)
{
    public bool Matches(ContextEntry entry) =>
        (Owner is null || Owner == entry.OwnerName) && (Scope is null || Scope == entry.Scope);
}

/// <summary>Who may read and change which entry, the same over every store.</summary>
internal sealed class SharedContext(IContextStore store, TimeProvider time)
{
    private const int KeysPerRead = 200;

    public async Task<ContextEntry?> GetAsync(Agent reader, string key) =>
        await store.FindAsync(reader.OrganisationId, key) is { } entry && MayRead(reader, entry) ? entry : null;

    public Task<ContextChange> SetAsync(Agent writer, string key, SetContextRequest request) =>
        ChangeAsync(writer, key, request.IfVersion, mayCreate: true, before => new(
            key,
            request.Value,
            writer.Id,
            writer.Name,
            request.Scope ?? before?.Scope ?? ContextScope.Private,
            Readers: (request.Scope ?? before?.Scope) == ContextScope.Shared ? before?.Readers ?? [] : [],
            Version: "",
            UpdatedAt: default,
            ExpiresAt: request.TtlSeconds is { } seconds ? time.GetUtcNow().AddSeconds(seconds) : null));

    public Task<ContextChange> ShareAsync(Agent owner, string key, IReadOnlyList<Guid> readers) => ChangeAsync(
        owner,
        key,
        ifVersion: null,
        mayCreate: false,
        before => before! with { Readers = readers, Scope = readers is [] ? ContextScope.Private : ContextScope.Shared });

    public Task<ContextChange> DeleteAsync(Agent owner, string key, string? ifVersion) =>
        ChangeAsync(owner, key, ifVersion, mayCreate: false, _ => null);

    public async Task DeleteAllOfAsync(Agent owner)
    {
        foreach (var key in await store.KeysOfAsync(owner.OrganisationId, owner.Id))
        {
            await DeleteAsync(owner, key, ifVersion: null);
        }
    }

    public async Task<Page<ContextEntry>> QueryAsync(Agent reader, ContextQuery query)
    {
        List<ContextEntry> found = [];
        for (var after = query.After; found.Count <= query.Limit;)
        {
            var keys = await store.KeysAsync(reader.OrganisationId, query.Prefix, after, KeysPerRead);
            var entries = await Task.WhenAll(keys.Select(key => GetAsync(reader, key)));
            found.AddRange(entries.OfType<ContextEntry>().Where(query.Matches));
            if (keys.Count < KeysPerRead) break;
            after = keys[^1];
        }

        return new([.. found.Take(query.Limit)], found.Count > query.Limit ? found[query.Limit - 1].Key : null);
    }

    private static bool MayRead(Agent reader, ContextEntry entry) =>
        entry.OwnerId == reader.Id || entry.Scope == ContextScope.Organisation || entry.Readers.Contains(reader.Id);

    // A lost race means that another write succeeded, so the entry as a whole always makes progress.
    private async Task<ContextChange> ChangeAsync(
        Agent writer, string key, string? ifVersion, bool mayCreate, Func<ContextEntry?, ContextEntry?> change)
    {
        while (true)
        {
            var before = await store.FindAsync(writer.OrganisationId, key);
            if (!mayCreate && (before is null || !MayRead(writer, before))) return new ContextChange.Missing();

            // Agents that race to create a key all lose in the same way, whoever won.
            if (before is not null && ifVersion == "") return new ContextChange.VersionDiffers();
            if (before is not null && before.OwnerId != writer.Id) return new ContextChange.NotOwner();
            if (ifVersion is not null && ifVersion != (before?.Version ?? "")) return new ContextChange.VersionDiffers();

            var next = change(before) is { } changed
                ? changed with { Version = Guid.NewGuid().ToString("N"), UpdatedAt = time.GetUtcNow() }
                : null;
            switch (await store.SwapAsync(writer.OrganisationId, key, before?.Version, next))
            {
                case Swap.Done: return new ContextChange.Done(next);
                case Swap.Full: return new ContextChange.Full();
            }
        }
    }
}
