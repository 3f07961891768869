using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Logins;
using Muster.Orchestrator.Logins.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

public sealed class LoginTests(TestServers servers, Replicas replicas)
{
    [Fact]
    public async Task An_address_matches_whatever_its_case_and_spaces_and_no_store_has_the_token_or_the_password()
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org);

        var user = await (person with { Email = $" \t{person.Email.ToUpperInvariant()}\u00a0" }).SignInAsync();

        Assert.Equal(new(person.Id, org.Id, person.Email, Role.Member), (await user.GetAsync("/api/me")).As<UserView>());
        Assert.Equal(200, (await user.GetAsync("/api/jobs")).Status);
        var (redis, id, secret) = (org.Plane.Redis, LoginSession.IdOf(user.Key!), user.Key![Login.TokenPrefix.Length..]);
        Assert.Equal($"{id}", Assert.Single(await redis.SetMembersAsync($"session:subject:{person.Id}")));
        Assert.InRange((await redis.KeyTimeToLiveAsync($"session:{id}"))!.Value.TotalDays, 6, 7);
        var stored = await org.Plane.Postgres.SingleAsync<string>(
            "SELECT u::text || a::text FROM muster.users u JOIN muster.audit_log a ON a.actor_id = u.id WHERE u.id = @Id",
            new { person.Id },
            default) + await redis.StringGetAsync($"session:{id}");
        Assert.Contains("$argon2id$v=19$m=19456,t=2,p=1$", stored);
        Assert.All([secret, Person.Password], text => Assert.False(stored.Contains(text) || org.Plane.Logs.Has(text)));
    }

    [Fact]
    public async Task A_hash_made_by_the_reference_argon2_verifies()
    {
        const string Hash = "$argon2id$v=19$m=8192,t=3,p=1$c2l4dGVlbiBieXRlIHNhbA$rHNZ6B5Ryr+3rgIsAut7wWHJaLrltrdw/Y6VjjiWQUw";
        using var passwords = new Passwords();

        Assert.True(await passwords.VerifyAsync("caf\u00e9 au lait", Hash, default));
        Assert.False(await passwords.VerifyAsync("cafe au lait", Hash, default));
    }

    [Fact]
    public async Task A_wrong_password_an_unknown_address_and_a_user_with_no_password_get_the_same_answer()
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org);
        var keyOnly = (await org.Admin.GetAsync("/api/me")).As<UserView>().Email;

        var refusal = (await person.TryAsync("wrong horse")).AssertProblem(401, "wrong_password");

        foreach (var email in new[] { Person.NewEmail(), keyOnly })
        {
            var answer = await (person with { Email = email }).TryAsync("wrong horse");
            Assert.Equal(refusal, answer.AssertProblem(401, "wrong_password"));
        }
    }

    [Fact]
    public async Task Guesses_are_counted_across_replicas_and_shut_out_only_their_source()
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org);
        var second = await replicas.SecondAsync(org.Plane);
        Person[] via = [person with { Server = org.Plane.UrlOf("Orchestrator") }, person with { Server = second.Url }];
        var stranger = ("X-Forwarded-For", "192.0.2.1");

        var guesses = await Task.WhenAll(Enumerable.Range(0, 25).Select(i => via[i % 2].TryAsync("short", stranger)));

        Assert.Equal(LoginThrottle.MaxFromOneSource, guesses.Count(guess => guess.Status == 401));
        var right = await via[0].TryAsync(Person.Password, stranger);
        right.AssertProblem(429, "rate_limited");
        Assert.InRange(right.Headers.RetryAfter!.Delta!.Value.TotalMinutes, 1, 15);

        // The Edge overwrites the header, so a caller cannot choose whose count they add to.
        Assert.Equal(200, (await person.TryAsync(Person.Password, stranger)).Status);
    }

    [Fact]
    public async Task Guesses_from_many_sources_shut_the_account_until_the_window_ends()
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org) with { Server = org.Plane.UrlOf("Orchestrator") };

        for (var i = 0; i < LoginThrottle.MaxFromAll; i++)
        {
            Assert.Equal(401, (await person.TryAsync("short", ("X-Forwarded-For", $"192.0.2.{i}"))).Status);
        }

        (await person.TryAsync(Person.Password)).AssertProblem(429, "rate_limited");
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.login_attempts SET resets_at = now() WHERE subject_hash = sha256(convert_to(@Email, 'UTF8'))",
            new { person.Email },
            default);
        Assert.Equal(200, (await person.TryAsync(Person.Password)).Status);
    }

    [Fact]
    public async Task A_new_password_needs_the_old_one_and_replaces_every_login_session()
    {
        var person = await Person.JoinAsync(await servers.NewOrganisationAsync());
        var before = await person.SignInAsync();
        const string Route = "/api/auth/password", Next = "battery staple";

        (await before.PostAsync(Route, new { password = Next })).AssertProblem(400, "invalid_request", "current");
        (await before.PostAsync(Route, new { password = Next, current = Next })).AssertProblem(401, "wrong_password");
        (await before.PostAsync(Route, new { password = "short" })).AssertProblem(400, "invalid_request", "password");
        var login = (await before.PostAsync(Route, new { password = Next, current = Person.Password })).As<Login>();

        Assert.Equal(401, (await before.GetAsync("/api/me")).Status);
        Assert.Equal(200, (await (before with { Key = login.Token }).GetAsync("/api/me")).Status);
        Assert.Equal((401, 200), ((await person.TryAsync(Person.Password)).Status, (await person.TryAsync(Next)).Status));
    }

    [Theory]
    [InlineData("login", """{"email": "a\u0000b@example.test", "password": "12345678"}""", 400)]
    [InlineData("login", """{"email": "Ann <ann@example.test>", "password": "12345678"}""", 400)]
    [InlineData("login", """{"email": null, "password": "12345678"}""", 400)]
    [InlineData("login", """{"email": "nobody@example.test", "password": "\ud800 half a pair"}""", 400)]
    [InlineData("login", """{"email": "nobody@example.test", "password": ""}""", 401)]
    [InlineData("accept", """{"token": "\u0000", "password": "12345678"}""", 401)]
    [InlineData("exchange", """{"token": "a.b.c"}""", 401)]
    public async Task Bad_input_is_refused_and_is_no_error_of_the_servers(string action, string body, int status)
    {
        var answer = await new ApiUser((await servers.SharedAsync()).Url).PostAsync($"/api/auth/{action}", body);

        Assert.Equal((status, "application/problem+json"), (answer.Status, answer.MediaType));
    }

    [Fact]
    public async Task The_audit_log_tells_an_accounts_story_to_its_own_organisation()
    {
        var (org, other) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        var person = await Person.JoinAsync(org);
        await person.TryAsync("wrong horse");
        var user = await person.SignInAsync();
        var key = (await user.PostAsync("/api/keys", new { name = "ci" })).As<CreatedKey>();
        await user.DeleteAsync($"/api/keys/{key.Id}");
        await user.PostAsync("/api/auth/logout");
        await org.Admin.PatchAsync($"/api/users/{person.Id}", new { role = "volunteer" });
        await org.Admin.DeleteAsync($"/api/users/{person.Id}");

        var log = (await org.Admin.GetAsync("/api/audit")).As<Page<AuditEntry>>().Items.Reverse();

        Assert.Equal(
            [
                ("user.added", org.Admin.Id), ("login.refused", person.Id), ("login.created", person.Id),
                ("key.created", person.Id), ("key.revoked", person.Id), ("login.revoked", person.Id),
                ("user.role_changed", org.Admin.Id), ("user.removed", org.Admin.Id),
            ],
            log.Select(entry => (entry.Action, entry.ActorId)));
        Assert.Empty((await other.Admin.GetAsync("/api/audit")).As<Page<AuditEntry>>().Items);
    }
}
