using Microsoft.Extensions.Time.Testing;
using Muster.Centrifugo.Client;
using Muster.Contracts.Accounts;
using Muster.Contracts.Realtime;
using Muster.Identity;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Logins.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

public sealed class RevocationTests(TestServers servers, Replicas replicas)
{
    [Fact]
    public async Task A_replica_whose_cache_never_expires_is_told_of_a_sign_out_and_of_a_new_role()
    {
        var org = await servers.NewOrganisationAsync();
        await using var frozen = await Replica.StartAsync(org.Plane, time: new FakeTimeProvider(DateTimeOffset.UtcNow));
        var (user, member) = (await (await Person.JoinAsync(org)).SignInAsync(), await org.NewUserAsync());

        foreach (var cache in new[] { "muster_login_session_lookups_total", "muster_policy_lookups_total" })
        {
            await Eventually.TrueAsync(async () =>
                (await frozen.As(user).GetAsync("/api/me")).Status == 200
                && (await frozen.As(member).GetAsync("/api/agents")).Status == 200
                && (await Scrape.OfAsync(frozen.Url)).Values(cache, "l1") is [> 0]);
        }

        await user.PostAsync("/api/auth/logout");
        await org.Admin.PatchAsync($"/api/users/{member.Id}", new { role = "volunteer" });

        await Eventually.ReadAsync(() => frozen.As(user).GetAsync("/api/me"), answer => answer.Status == 401);
        await Eventually.ReadAsync(() => frozen.As(member).GetAsync("/api/agents"), answer => answer.Status == 403);
    }

    [Fact]
    public async Task A_replica_that_misses_the_invalidation_refuses_a_socket_at_once_and_a_request_within_a_second()
    {
        var (org, time) = (await servers.NewOrganisationAsync(), new FakeTimeProvider(DateTimeOffset.UtcNow));
        var otherChannels = $"{org.Plane.Settings["ConnectionStrings:Redis"]},channelPrefix=unheard:";
        await using var deaf = await Replica.StartAsync(org.Plane, new() { ["ConnectionStrings:Redis"] = otherChannels }, time);
        var user = await (await Person.JoinAsync(org)).SignInAsync();
        var removed = await (await Person.JoinAsync(org)).SignInAsync();
        Assert.Equal((200, 200), await StatusesAsync());

        await user.PostAsync("/api/auth/logout");
        await org.Admin.DeleteAsync($"/api/users/{removed.Id}");

        Assert.Equal((200, 200), await StatusesAsync());
        Assert.Null(await deaf.Get<ICallerDirectory>().FindByCredentialAsync(LoginSession.IdOf(user.Key!)!.Value, default));
        time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal((401, 401), await StatusesAsync());

        async Task<(int, int)> StatusesAsync() =>
            ((await deaf.As(user).GetAsync("/api/me")).Status, (await deaf.As(removed).GetAsync("/api/me")).Status);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_login_that_redis_brings_back_stays_ended(bool everywhere)
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org);
        var (user, elsewhere) = (await person.SignInAsync(), await person.SignInAsync());
        var key = $"session:{LoginSession.IdOf(user.Key!)}";
        var backup = await org.Plane.Redis.KeyDumpAsync(key);

        Assert.Equal(204, (await user.PostAsync("/api/auth/logout", new { everywhere })).Status);
        await org.Plane.Redis.KeyRestoreAsync(key, backup!, TimeSpan.FromMinutes(5));

        (await user.GetAsync("/api/jobs")).AssertProblem(401, "unauthorized");
        Assert.Equal(everywhere ? 401 : 200, (await elsewhere.GetAsync("/api/jobs")).Status);
    }

    [Fact]
    public async Task A_login_that_one_replica_began_expires_on_the_other()
    {
        var org = await servers.NewOrganisationAsync();
        var (second, member) = (await replicas.SecondAsync(org.Plane), await org.NewUserAsync());
        var user = member with { Key = $"{Login.TokenPrefix}{Guid.NewGuid():N}" };
        var store = second.Get<ILoginSessionStore>();
        var session = new LoginSession(LoginSession.IdOf(user.Key)!.Value, user.Id, 0);

        await store.CreateAsync(session, TimeSpan.FromHours(1));
        Assert.Equal(200, (await user.GetAsync("/api/me")).Status);
        await store.CreateAsync(session, TimeSpan.FromMilliseconds(50));

        await Eventually.ReadAsync(() => user.GetAsync("/api/me"), answer => answer.Status == 401);
    }

    [Fact]
    public async Task A_new_role_needs_a_new_login_and_closes_the_channels_of_the_old_one()
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org);
        var before = await person.SignInAsync();
        var job = await before.SubmitAsync(new { workload = "none", iterations = 1 });
        await using var watching = await before.ConnectAsync();
        await watching.SubscribeAsync($"jobs:{job.Id}");

        await org.Admin.PatchAsync($"/api/users/{person.Id}", new { role = "volunteer" });

        Assert.Equal(RealtimeDisconnects.CredentialsChanged, await watching.CloseCodeAsync());
        Assert.Equal(401, (await before.GetAsync("/api/me")).Status);
        var after = await person.SignInAsync();
        (await after.GetAsync($"/api/jobs/{job.Id}")).AssertProblem(403, "forbidden");
        await using var again = await after.ConnectAsync();
        Assert.Equal(403, (await TestSocket.ErrorAsync(again.Connection.SubscribeAsync($"jobs:{job.Id}"))).Code);
    }

    [Theory]
    [InlineData("sign out", RealtimeDisconnects.CredentialsChanged)]
    [InlineData("revoke the key", RealtimeDisconnects.CredentialsChanged)]
    [InlineData("remove the user", RealtimeDisconnects.AuthenticationFailed)]
    public async Task A_socket_closes_and_its_token_subscribes_no_more(string deed, int code)
    {
        var org = await servers.NewOrganisationAsync();
        var (second, login) = (await replicas.SecondAsync(org.Plane), await (await Person.JoinAsync(org)).SignInAsync());
        var key = (await login.PostAsync("/api/keys", new { name = "ci" })).As<CreatedKey>();
        var token = await (deed == "sign out" ? login : login with { Key = key.Key }).RealtimeTokenAsync();
        await using var socket = await TestSocket.ConnectAsync(token);
        await socket.SubscribeAsync($"orgs:{org.Id}");

        var done = await (deed switch
        {
            "sign out" => second.As(login).PostAsync("/api/auth/logout"),
            "revoke the key" => second.As(login).DeleteAsync($"/api/keys/{key.Id}"),
            _ => second.As(org.Admin).DeleteAsync($"/api/users/{login.Id}"),
        });

        Assert.Equal((204, code), (done.Status, await socket.CloseCodeAsync()));
        await using var again = await TestSocket.ConnectAsync(token);
        var closed = await Assert.ThrowsAsync<CentrifugoClosedException>(() => again.Connection.SubscribeAsync($"orgs:{org.Id}"));
        Assert.Equal(RealtimeDisconnects.AuthenticationFailed, closed.Disconnect.Code);
    }
}
