using Muster.Coordination;

namespace Muster.Orchestrator.Logins.Sessions;

internal sealed class MemoryLoginSessionStore(TimeProvider time) : ILoginSessionStore
{
    private readonly ExpiringMap<Guid, Entry> sessions = new(time);

    public Task CreateAsync(LoginSession session, TimeSpan ttl)
    {
        lock (sessions)
        {
            var surplus = Of(session.UserId).OrderByDescending(entry => entry.ExpiresAt).Skip(ILoginSessionStore.MaxPerUser - 1);
            foreach (var entry in surplus.ToList()) sessions.Remove(entry.Session.Id);
            sessions.Set(session.Id, new(session, time.GetUtcNow() + ttl), ttl);
        }

        return Task.CompletedTask;
    }

    public Task<LoginSession?> FindAsync(Guid id)
    {
        lock (sessions) return Task.FromResult(sessions.Find(id)?.Session);
    }

    public Task RevokeAsync(Guid id)
    {
        lock (sessions) sessions.Remove(id);
        return Task.CompletedTask;
    }

    public Task RevokeAllAsync(Guid userId)
    {
        lock (sessions) Of(userId).ToList().ForEach(entry => sessions.Remove(entry.Session.Id));
        return Task.CompletedTask;
    }

    private IEnumerable<Entry> Of(Guid userId) =>
        sessions.Live.Select(pair => pair.Value).Where(entry => entry.Session.UserId == userId);

    private sealed record Entry(LoginSession Session, DateTimeOffset ExpiresAt);
}
