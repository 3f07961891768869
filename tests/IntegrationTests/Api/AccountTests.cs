using Muster.Contracts.Accounts;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Api;

public sealed class AccountTests(TestServers servers)
{
    [Fact]
    public async Task An_admin_adds_a_user_whose_key_works_and_is_stored_only_as_a_hash()
    {
        var org = await servers.NewOrganisationAsync();
        var email = $"{Guid.NewGuid():N}@example.test";

        var user = (await org.Admin.PostAsync("/api/users", new { email = $" {email.ToUpperInvariant()} " })).As<CreatedUser>();

        var member = new ApiUser(org.Plane.Url, user.ApiKey);
        Assert.Equal(new UserView(user.Id, org.Id, email, Role.Member), (await member.GetAsync("/api/me")).As<UserView>());
        const string Sql =
            "SELECT key_hash = sha256(convert_to(@ApiKey, 'UTF8')) AND k::text NOT LIKE '%' || @ApiKey || '%' "
            + "FROM muster.api_keys k WHERE user_id = @Id";
        Assert.True(await org.Plane.Postgres.SingleAsync<bool>(Sql, new { user.ApiKey, user.Id }, default));
        (await member.PostAsync("/api/users", new { email = "x@example.test" })).AssertProblem(403, "forbidden");
        (await org.Admin.PostAsync("/api/users", new { email })).AssertProblem(409, "conflict", "email");
        (await org.Admin.PostAsync("/api/users", new { email = "nobody" })).AssertProblem(400, "invalid_request", "email");
        (await org.Admin.PostAsync("/api/users", new { email, role = "king" })).AssertProblem(400, "invalid_request", "role");
    }

    [Fact]
    public async Task A_repeated_request_is_shown_the_same_secret()
    {
        var admin = (await servers.NewOrganisationAsync()).Admin;
        var (key, user) = (("Idempotency-Key", "once"), new { email = $"{Guid.NewGuid():N}@example.test" });

        Assert.Equal(
            (await admin.PostAsync("/api/users", user, key)).As<CreatedUser>(),
            (await admin.PostAsync("/api/users", user, key)).As<CreatedUser>());
        Assert.Equal(
            (await admin.PostAsync("/api/join-tokens", "{}", key)).ToString(),
            (await admin.PostAsync("/api/join-tokens", "{}", key)).ToString());
        (await admin.PostAsync("/api/users", new { email = $"other{user.email}" }, key))
            .AssertProblem(409, "idempotency_key_reused", "Idempotency-Key");
    }

    [Fact]
    public async Task Changing_the_configured_admin_key_ends_the_old_one()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        var before = new ApiUser(plane.Url, ControlPlane.AdminKey);
        var after = new ApiUser(plane.Url, $"{ControlPlane.AdminKey}-new");
        var admin = (await before.GetAsync("/api/me")).As<UserView>();

        await plane.StopServiceAsync("Orchestrator");
        (await before.GetAsync("/api/jobs")).AssertProblem(503, "unavailable");
        await plane.StartServiceAsync("Orchestrator", new() { ["Bootstrap:AdminKey"] = after.Key });

        Assert.Equal(admin, (await after.GetAsync("/api/me")).As<UserView>());
        (await before.GetAsync("/api/me")).AssertProblem(401, "unauthorized");
    }

    [Fact]
    public async Task A_changed_bootstrap_join_token_revokes_the_old_one_and_no_other()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        var invited = await new ApiUser(plane.Url, ControlPlane.AdminKey).JoinTokenAsync();
        var (before, after) = ($"{ControlPlane.Secret}-before", $"{ControlPlane.Secret}-after");

        foreach (var token in new[] { before, after, after })
        {
            await plane.StopServiceAsync("Orchestrator");
            await plane.StartServiceAsync("Orchestrator", new() { ["Bootstrap:JoinToken"] = token });
        }

        (await JoinAsync(before)).AssertProblem(403, "bad_join_token", "joinToken");
        Assert.InRange((await JoinAsync(after)).Status, 200, 201);
        Assert.InRange((await JoinAsync(invited)).Status, 200, 201);

        async Task<Answer> JoinAsync(string token)
        {
            await using var node = new PuppetNode(plane.Url);
            return await node.SendAsync(HttpMethod.Post, "/nodes/register", new RegisterNodeRequest("a", [], 1, token));
        }
    }
}
