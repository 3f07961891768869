using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Agents;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Agents;

public sealed class AgentLimitTests(TestServers servers)
{
    [Fact]
    public async Task Each_limit_admits_its_last_value_and_names_the_field_past_it()
    {
        var agent = await TestAgent.RegisterAsync((await servers.NewOrganisationAsync()).Admin, "a");
        var name = new string('n', CoordinationRules.MaxNameLength);
        var text = new string('x', CoordinationRules.MaxValueBytes - 2);
        (string Method, string Path, object? Body, string? Refused)[] table =
        [
            ("PUT", $"/context/{name}", new { value = text }, null),
            ("PUT", $"/context/{name}n", new { value = 1 }, "key"),
            ("PUT", "/context/a%20b", new { value = 1 }, "key"),
            ("PUT", "/context/k", new { value = text + "x" }, "value"),
            ("PUT", "/context/k", Nested(32), null),
            ("PUT", "/context/k", Nested(33), "value"),
            ("PUT", "/context/k", """{"value": "\ud800"}""", "value"),
            ("PUT", "/context/k", "{}", "value"),
            ("PUT", "/context/k", new { value = 1, ttlSeconds = 0 }, "ttlSeconds"),
            ("PUT", "/context/k", new { value = 1, scope = "world" }, "scope"),
            ("PUT", "/context/k/readers", new { agents = "a" }, "agents"),
            ("GET", "/context?limit=101", null, "limit"),
            ("GET", "/context?scope=world", null, "scope"),
            ("GET", "/context", null, null),
            ("POST", "/send", new { to = "a", type = "t", payload = text }, null),
            ("POST", "/send", new { to = "a", type = "t", payload = text + "x" }, "payload"),
            ("POST", "/send", new { to = "a", type = "" }, "type"),
            ("POST", "/request", new { to = "a", type = "t", timeoutMs = 60_001 }, "timeoutMs"),
            ("GET", "/messages?waitMs=60001", null, "waitMs"),
            ("GET", "/messages?limit=0", null, "limit"),
            ("GET", "/messages?limit=x", null, "limit"),
            ("GET", "/messages?limit=1&waitMs=99999999999", null, "waitMs"),
            ("GET", "/context?limit=1.5", null, "limit"),
            ("PUT", name, null, "agent"),
        ];

        foreach (var (method, path, body, refused) in table)
        {
            var answer = await agent.Owner.SendAsync(new(method), agent.Path + path, body);
            if (refused is null) answer.As<object>();
            else answer.AssertProblem(400, "invalid_request", refused);
        }

        static string Nested(int depth) => $$"""{"value": {{new string('[', depth)}}{{new string(']', depth)}} }""";
    }

    [Fact]
    public async Task An_organisation_has_room_for_so_many_agents()
    {
        var org = await servers.NewOrganisationAsync();
        await org.Plane.Postgres.ExecuteAsync(
            "INSERT INTO muster.agents (organisation_id, owner_id, name) SELECT @Id, @owner, generate_series(2, @limit)",
            new { org.Id, owner = org.Admin.Id, limit = AgentStore.MaxPerOrganisation },
            default);

        var last = await TestAgent.RegisterAsync(org.Admin, "last");

        (await org.Admin.PutAsync("/api/agents/more")).AssertProblem(429, "limit_reached");
        Assert.Equal(200, (await org.Admin.PutAsync(last.Path)).Status);
    }

    [Fact]
    public async Task A_user_who_calls_too_often_is_slowed_and_others_are_not()
    {
        var org = await servers.NewOrganisationAsync();
        await using var replica = await Replica.StartAsync(org.Plane, new() { ["RateLimits:CoordinationCallsPerSecond"] = "1" });

        var refused =
            await Eventually.ReadAsync(() => replica.As(org.Admin).GetAsync("/api/agents"), answer => answer.Status != 200);

        refused.AssertProblem(429, "rate_limited");
        Assert.NotNull(refused.Headers.RetryAfter);
        Assert.Equal(200, (await replica.As(await org.NewUserAsync()).GetAsync("/api/agents")).Status);
    }
}
