using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Logins.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

public abstract class LoginSessionStoreContract(Provider provider, TestServers servers, Replicas replicas)
    : ProviderContract(provider, servers, replicas)
{
    private readonly Guid user = Guid.NewGuid();

    private ILoginSessionStore Writer => Here.Get<ILoginSessionStore>();

    private ILoginSessionStore Reader => There.Get<ILoginSessionStore>();

    [Fact]
    public async Task A_session_is_found_until_it_is_revoked_which_is_safe_to_repeat()
    {
        var (session, sibling) = (await CreateAsync(user), await CreateAsync(user));
        Assert.Equal((session, session), (await Writer.FindAsync(session.Id), await Reader.FindAsync(session.Id)));

        await Writer.RevokeAsync(session.Id);
        await Writer.RevokeAsync(session.Id);

        Assert.Null(await Writer.FindAsync(session.Id));
        await GoneAsync(session);
        Assert.Equal(sibling, await Reader.FindAsync(sibling.Id));
    }

    [Fact]
    public async Task A_short_session_expires_and_does_not_take_its_users_index_with_it()
    {
        var (lasting, strangers) = (await CreateAsync(user), await CreateAsync(Guid.NewGuid()));
        await GoneAsync(await CreateAsync(user, TimeSpan.FromMilliseconds(30)));
        Assert.NotNull(await Reader.FindAsync(lasting.Id));

        await Writer.RevokeAllAsync(user);

        await GoneAsync(lasting);
        Assert.NotNull(await Reader.FindAsync(strangers.Id));
    }

    [Fact]
    public async Task One_session_too_many_ends_the_one_nearest_its_expiry()
    {
        List<LoginSession> kept = [await CreateAsync(user)];
        var soonest = await CreateAsync(user, TimeSpan.FromMinutes(30));

        while (kept.Count < ILoginSessionStore.MaxPerUser) kept.Add(await CreateAsync(user));

        Assert.Null(await Reader.FindAsync(soonest.Id));
        Assert.Equal(kept, await Task.WhenAll(kept.Select(session => Reader.FindAsync(session.Id))));
    }

    private async Task<LoginSession> CreateAsync(Guid userId, TimeSpan? ttl = null)
    {
        var session = new LoginSession(Guid.NewGuid(), userId, Epoch: 3);
        await Writer.CreateAsync(session, ttl ?? TimeSpan.FromHours(1));
        return session;
    }

    private Task GoneAsync(LoginSession session) => Eventually.TrueAsync(async () => await Reader.FindAsync(session.Id) is null);
}

public sealed class MemoryLoginSessionStoreTests(TestServers servers, Replicas replicas)
    : LoginSessionStoreContract(Provider.Memory, servers, replicas);

public sealed class RedisLoginSessionStoreTests(TestServers servers, Replicas replicas)
    : LoginSessionStoreContract(Provider.Redis, servers, replicas);
