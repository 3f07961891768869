using Microsoft.Net.Http.Headers;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Browser;

public sealed class CookieTests(TestServers servers)
{
    private static readonly (string, string) Csrf = ("X-Muster-CSRF", "1");

    [Fact]
    public async Task Every_service_takes_the_cookie_only_with_the_header_and_only_from_the_same_origin()
    {
        var person = await Person.JoinAsync(await servers.NewOrganisationAsync());
        var (anyone, cookie) = (new ApiUser(person.Server), Sent(await person.TryAsync(Person.Password, Csrf)));

        foreach (var route in new[] { "GET /api/me", "GET /api/jobs", "GET /api/sessions", "POST /api/realtime/token" })
        {
            Assert.Equal(200, (await CallAsync(cookie, Csrf)).Status);
            Assert.Equal(200, (await CallAsync(cookie, Csrf, ("Sec-Fetch-Site", "same-origin"))).Status);
            (await CallAsync(cookie)).AssertProblem(403, "forbidden");
            (await CallAsync(cookie, Csrf, ("Sec-Fetch-Site", "cross-site"))).AssertProblem(403, "forbidden");
            (await CallAsync(cookie, Csrf, ("Sec-Fetch-Site", "same-site"))).AssertProblem(403, "forbidden");
            (await CallAsync(Csrf)).AssertProblem(401, "unauthorized");

            var preflight = await anyone.SendAsync(
                HttpMethod.Options,
                route.Split(' ')[1],
                null,
                ("Origin", "http://other.test"),
                ("Access-Control-Request-Method", "GET"));
            Assert.False(preflight.Headers.Contains("Access-Control-Allow-Origin"));

            Task<Answer> CallAsync(params (string, string)[] headers) =>
                anyone.SendAsync(new(route.Split(' ')[0]), route.Split(' ')[1], null, headers);
        }
    }

    [Fact]
    public async Task The_cookie_is_set_only_for_the_page_and_is_secure_when_the_page_is()
    {
        var person = await Person.JoinAsync(await servers.NewOrganisationAsync());

        Assert.False(CookieOf(await person.TryAsync(Person.Password, Csrf)).Secure);
        Assert.True(CookieOf(await person.TryAsync(Person.Password, Csrf, ("Origin", "https://muster.test"))).Secure);
        Assert.False((await person.TryAsync(Person.Password)).Headers.Contains("Set-Cookie"));
        (await person.TryAsync(Person.Password, Csrf, ("Sec-Fetch-Site", "cross-site"))).AssertProblem(403, "forbidden");

        var behindEdge = new ApiUser((await servers.SharedAsync()).UrlOf("Orchestrator"));
        var request = new LoginRequest(person.Email, Person.Password);
        Assert.True(
            CookieOf(await behindEdge.PostAsync("/api/auth/login", request, Csrf, ("X-Forwarded-Proto", "https"))).Secure);
    }

    [Fact]
    public async Task Accepting_sets_the_cookie_a_new_password_replaces_it_and_signing_out_clears_it()
    {
        var org = await servers.NewOrganisationAsync();
        var anyone = new ApiUser(org.Plane.Url);
        var invitation = (await org.Admin.PostAsync("/api/invitations", new { email = Person.NewEmail() }))
            .As<CreatedInvitation>();

        var first = Sent(await anyone.PostAsync("/api/auth/accept", new { invitation.Token, password = Person.Password }, Csrf));
        var second = Sent(
            await anyone.PostAsync(
                "/api/auth/password", new { password = "another one", current = Person.Password }, first, Csrf));
        Assert.Equal(401, (await anyone.SendAsync(HttpMethod.Get, "/api/me", null, first, Csrf)).Status);

        var cleared = SetCookieHeaderValue.Parse(
            (await anyone.PostAsync("/api/auth/logout", null, second, Csrf)).Headers.GetValues("Set-Cookie").Single());
        Assert.Equal(("", "/api", DateTimeOffset.UnixEpoch), ($"{cleared.Value}", $"{cleared.Path}", cleared.Expires));
        Assert.Equal(401, (await anyone.SendAsync(HttpMethod.Get, "/api/me", null, second, Csrf)).Status);
    }

    [Fact]
    public async Task A_link_signs_in_one_of_many_who_follow_it_at_once()
    {
        var org = await servers.NewOrganisationAsync();
        var link = await NewLinkAsync(org.Admin);

        var answers = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => FollowAsync(org, link)));

        var winner = Assert.Single(answers, answer => answer.Status != 401);
        var me = await new ApiUser(org.Plane.Url).SendAsync(HttpMethod.Get, "/api/me", null, Sent(winner), Csrf);
        Assert.Equal(org.Admin.Id, me.As<UserView>().Id);
    }

    [Fact]
    public async Task A_link_ends_with_its_time_and_with_the_key_that_made_it()
    {
        var org = await servers.NewOrganisationAsync();
        var late = await NewLinkAsync(org.Admin);
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.sign_in_links SET expires_at = now() WHERE user_id = @Id", new { org.Admin.Id }, default);
        (await FollowAsync(org, late)).AssertProblem(401, "unauthorized", "token");

        var key = (await org.Admin.PostAsync("/api/keys", new { name = "leaked" })).As<CreatedKey>();
        var orphan = await NewLinkAsync(org.Admin with { Key = key.Key });
        await org.Admin.DeleteAsync($"/api/keys/{key.Id}");
        (await FollowAsync(org, orphan)).AssertProblem(401, "unauthorized", "token");
    }

    private static async Task<SignInLink> NewLinkAsync(ApiUser user) =>
        (await user.PostAsync("/api/auth/links")).As<SignInLink>();

    private static Task<Answer> FollowAsync(Organisation org, SignInLink link) =>
        new ApiUser(org.Plane.Url).PostAsync("/api/auth/link", new { link.Token }, Csrf);

    private static SetCookieHeaderValue CookieOf(Answer login)
    {
        Assert.NotNull(login.As<CookieLogin>().User);
        var cookie = SetCookieHeaderValue.Parse(login.Headers.GetValues("Set-Cookie").Single());
        Assert.Equal((true, SameSiteMode.Strict), (cookie.HttpOnly, cookie.SameSite));
        Assert.DoesNotContain($"{cookie.Value}", login.Text);
        return cookie;
    }

    private static (string, string) Sent(Answer login) => ("Cookie", $"muster_login={CookieOf(login).Value}");
}
