using System.Collections.Concurrent;
using Muster.Coordination;

namespace Muster.Orchestrator.Context;

internal sealed class MemoryContextStore(TimeProvider time) : IContextStore
{
    private readonly ConcurrentDictionary<Guid, ExpiringMap<string, ContextEntry>> organisations = [];

    public Task<ContextEntry?> FindAsync(Guid organisationId, string key) => Use(organisationId, entries => entries.Find(key));

    public Task<Swap> SwapAsync(Guid organisationId, string key, string? expectedVersion, ContextEntry? next) =>
        Use(organisationId, entries =>
        {
            var current = entries.Find(key);
            if (current?.Version != expectedVersion) return Swap.Changed;
            if (current is null
                && entries.Count >= IContextStore.MaxEntriesPerOrganisation
                && entries.Live.Count() >= IContextStore.MaxEntriesPerOrganisation)
            {
                return Swap.Full;
            }

            if (next is null) entries.Remove(key);
            else entries.Set(key, next, next.ExpiresAt - time.GetUtcNow());
            return Swap.Done;
        });

    public Task<IReadOnlyList<string>> KeysAsync(Guid organisationId, string prefix, string after, int limit) =>
        Use<IReadOnlyList<string>>(organisationId, entries =>
        [
            .. entries.Live.Select(entry => entry.Key)
                .Where(key => key.StartsWith(prefix, StringComparison.Ordinal) && string.CompareOrdinal(key, after) > 0)
                .Order(StringComparer.Ordinal)
                .Take(limit),
        ]);

    public Task<IReadOnlyList<string>> KeysOfAsync(Guid organisationId, Guid ownerId) => Use<IReadOnlyList<string>>(
        organisationId, entries => [.. entries.Live.Where(entry => entry.Value.OwnerId == ownerId).Select(entry => entry.Key)]);

    private Task<T> Use<T>(Guid organisationId, Func<ExpiringMap<string, ContextEntry>, T> use)
    {
        var entries = organisations.GetOrAdd(organisationId, _ => new(time));
        lock (entries) return Task.FromResult(use(entries));
    }
}
