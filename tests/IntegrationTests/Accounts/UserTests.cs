using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Contracts.Agents;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Keys;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

public sealed class UserTests(TestServers servers)
{
    [Fact]
    public async Task An_invitation_makes_one_user_with_its_role_however_many_accept_at_once()
    {
        var (org, email) = (await servers.NewOrganisationAsync(), Person.NewEmail());
        var invitation = await InviteAsync(org.Admin, $" {email.ToUpperInvariant()}", Role.Volunteer);

        var answers = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => AcceptAsync(org, invitation)));

        var user = Assert.Single(answers, answer => answer.Status == 200).As<Login>().User;
        Assert.Equal((org.Id, email, Role.Volunteer), (user.OrganisationId, user.Email, user.Role));
        Assert.Empty((await org.Admin.GetAsync("/api/invitations")).As<Page<InvitationView>>().Items);
        (await org.Admin.PostAsync("/api/invitations", new { email })).AssertProblem(409, "conflict", "email");
    }

    [Theory]
    [InlineData("/api/keys", "key.created")]
    [InlineData("/api/invitations", "invitation.created")]
    [InlineData("/api/users", "user.added")]
    public async Task A_creation_that_is_repeated_is_audited_once(string path, string action)
    {
        var org = await servers.NewOrganisationAsync();
        object body = path == "/api/keys" ? new { name = "ci" } : new { email = Person.NewEmail() };

        (await org.Admin.PostAsync(path, body, ("Idempotency-Key", "k"))).As<object>();
        (await org.Admin.PostAsync(path, body, ("Idempotency-Key", "k"))).As<object>();

        Assert.Single((await org.Admin.GetAsync("/api/audit")).As<Page<AuditEntry>>().Items, entry => entry.Action == action);
    }

    [Fact]
    public async Task An_invitation_ends_when_it_is_revoked_or_expires_or_its_maker_is_no_longer_an_admin()
    {
        var org = await servers.NewOrganisationAsync();
        var demoted = await org.NewUserAsync(Role.Admin);
        var revoked = await InviteAsync(org.Admin);
        var expired = await InviteAsync(org.Admin);
        var orphaned = await InviteAsync(demoted);

        await org.Admin.DeleteAsync($"/api/invitations/{revoked.Id}");
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.invitations SET expires_at = now() WHERE id = @Id", new { expired.Id }, default);
        await org.Admin.PatchAsync($"/api/users/{demoted.Id}", new { role = "member" });

        foreach (var ended in new[] { revoked, expired, orphaned })
        {
            (await AcceptAsync(org, ended)).AssertProblem(401, "unauthorized", "token");
        }
    }

    [Fact]
    public async Task Two_admins_who_demote_each_other_at_once_leave_one()
    {
        var org = await servers.NewOrganisationAsync();
        ApiUser[] admins = [org.Admin, await org.NewUserAsync(Role.Admin)];

        var answers = await Task.WhenAll(
            admins.Select((admin, i) => admin.PatchAsync($"/api/users/{admins[1 - i].Id}", new { role = "member" })));

        var last = admins[answers.Index().Single(answer => answer.Item.Status == 200).Index];
        Assert.Contains("last admin", (await last.DeleteAsync($"/api/users/{last.Id}")).AssertProblem(409, "conflict").Detail);
    }

    [Fact]
    public async Task The_admin_and_the_key_from_the_settings_cannot_be_taken_away()
    {
        var admin = new ApiUser((await servers.SharedAsync()).Url, ControlPlane.AdminKey);
        var id = (await admin.GetAsync("/api/me")).As<UserView>().Id;
        var key = (await admin.GetAsync("/api/keys")).As<Page<KeyView>>().Items.Single(key => key.Name == "from settings");

        Answer[] answers =
        [
            await admin.DeleteAsync($"/api/keys/{key.Id}"),
            await admin.DeleteAsync($"/api/users/{id}"),
            await admin.PatchAsync($"/api/users/{id}", new { role = "member" }),
        ];

        Assert.All(answers, answer => Assert.Contains("server's settings", answer.AssertProblem(409, "conflict").Detail));
    }

    [Fact]
    public async Task Removing_a_user_takes_their_nodes_join_tokens_and_agents_and_frees_their_address()
    {
        var org = await servers.NewOrganisationAsync();
        var user = await org.NewUserAsync();
        var (email, joinToken) = ((await user.GetAsync("/api/me")).As<UserView>().Email, await user.JoinTokenAsync());
        await using var node = new PuppetNode(org.Plane.Url);
        await node.RegisterAsync(joinToken);
        await node.ConnectAsync();
        Assert.Equal(200, (await user.PutAsync("/api/agents/left-behind")).Status);

        Assert.Equal(204, (await org.Admin.DeleteAsync($"/api/users/{user.Id}")).Status);

        Assert.Equal(4501, await node.Socket.CloseCodeAsync());
        await using var late = new PuppetNode(org.Plane.Url);
        (await late.SendAsync(HttpMethod.Post, "/nodes/register", new RegisterNodeRequest("late", [], 1, joinToken)))
            .AssertProblem(403, "bad_join_token", "joinToken");
        Assert.Empty((await org.Admin.GetAsync("/api/agents")).As<Page<AgentView>>().Items);
        Assert.NotEqual(user.Id, (await org.Admin.PostAsync("/api/users", new { email })).As<CreatedUser>().Id);
    }

    [Fact]
    public async Task A_volunteer_sees_only_their_own_nodes_and_keys()
    {
        var org = await servers.NewOrganisationAsync();
        var volunteer = await org.NewUserAsync(Role.Volunteer);
        await using var others = await org.NewPuppetAsync();
        await using var own = new PuppetNode(org.Plane.Url);
        await own.RegisterAsync(await volunteer.JoinTokenAsync());

        Assert.Equal(own.Id, Assert.Single(await volunteer.NodesAsync()).Id);
        Assert.Equal(volunteer.Id, Assert.Single((await volunteer.GetAsync("/api/keys")).As<Page<KeyView>>().Items).OwnerId);
        Assert.Equal(2, (await org.Admin.GetAsync("/api/keys")).As<Page<KeyView>>().Items.Count);
    }

    [Fact]
    public async Task Keys_and_users_are_refused_past_their_limits()
    {
        var org = await servers.NewOrganisationAsync();
        const string Sql = """
            WITH keys AS (
              INSERT INTO muster.api_keys (user_id, key_hash)
              SELECT @admin, uuid_send(gen_random_uuid()) FROM generate_series(3, @keys)
            )
            INSERT INTO muster.users (organisation_id, email, role)
            SELECT @Id, gen_random_uuid(), 'member' FROM generate_series(3, @users)
            """;
        var limits =
            new { org.Id, admin = org.Admin.Id, keys = KeyStore.MaxKeysPerUser, users = UserStore.MaxUsersPerOrganisation };
        await org.Plane.Postgres.ExecuteAsync(Sql, limits, default);

        Assert.Equal(201, (await org.Admin.PostAsync("/api/keys", new { name = "last" })).Status);
        await InviteAsync(org.Admin);

        (await org.Admin.PostAsync("/api/keys", new { name = "more" })).AssertProblem(429, "limit_reached");
        (await org.Admin.PostAsync("/api/users", new { email = Person.NewEmail() })).AssertProblem(429, "limit_reached");
        (await org.Admin.PostAsync("/api/invitations", new { email = Person.NewEmail() })).AssertProblem(429, "limit_reached");
    }

    private static async Task<CreatedInvitation> InviteAsync(ApiUser admin, string? email = null, Role role = Role.Admin) =>
        (await admin.PostAsync("/api/invitations", new InviteRequest(email ?? Person.NewEmail(), role))).As<CreatedInvitation>();

    private static Task<Answer> AcceptAsync(Organisation org, CreatedInvitation invitation) =>
        new ApiUser(org.Plane.Url).PostAsync("/api/auth/accept", new AcceptInvitationRequest(invitation.Token, Person.Password));
}
