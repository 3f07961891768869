using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

public sealed class ActionTests(TestServers servers) : IAsyncLifetime
{
    private const string Secret = "the-trackers-secret";
    private const string Template =
        "[[agent]]\nname = 'coder'\nprovider = 'terminal'\nintegrations = ['tracker', 'stale', 'unknown']\n";

    private readonly ConcurrentQueue<string> seen = new();
    private LoopbackServer api = null!;
    private Organisation org = null!;
    private PuppetHost host = null!;
    private SessionView session = null!;
    private ApiUser agent = null!;

    private ApiUser Admin => org.Admin;

    public async ValueTask InitializeAsync()
    {
        (api, org) = (await LoopbackServer.StartAsync(ServeAsync), await servers.NewOrganisationAsync());
        host = await PuppetHost.JoinAsync(Admin);
        foreach (var (name, secret) in new[] { ("tracker", Secret), ("unlisted", Secret), ("stale", "an-expired-secret") })
        {
            (await Admin.PutAsync($"/api/integrations/{name}", new PutIntegrationRequest($"{api.Url}/v1", secret, "me")))
                .As<IntegrationView>();
        }

        await Admin.ApplyAsync(Template);
        session = await Admin.NewSessionAsync("coder");
        var spec = await host.SpecAsync(await host.NextOrderAsync(session.Id));
        Assert.DoesNotContain(Secret, spec.Text);
        agent = Admin with { Key = spec.As<RuntimeSpec>().ToolToken };
        seen.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        await host.DisposeAsync();
        await api.DisposeAsync();
    }

    [Fact]
    public async Task A_session_calls_an_integration_and_never_sees_its_secret()
    {
        var answer = await agent.PostAsync("/internal/actions/tracker/issues/a%2Fb?x=1%262", "the body");
        Assert.Equal((201, "POST /v1/issues/a%2Fb?x=1%262 the body Bearer [redacted]"), (answer.Status, answer.Text));
        Assert.Equal(
            "GET /v1/issues  Bearer [redacted]",
            (string?)(await agent.ResultAsync("action", new { integration = "tracker", path = "issues" }))["body"]);
        Assert.DoesNotContain(Secret, (await Admin.GetAsync("/api/integrations")).Text);

        var redirected = await agent.ResultAsync("action", new { integration = "tracker", path = "redirect" });
        Assert.Equal((302, 3), ((int)redirected["status"]!, seen.Count));
        (await agent.GetAsync("/internal/actions/tracker/..%2fadmin")).AssertProblem(400, "invalid_request", "path");
        (await agent.GetAsync("/internal/actions/tracker/huge")).AssertProblem(502, "action_failed");
    }

    [Fact]
    public async Task An_integration_that_fails_its_check_is_left_out_with_a_warning_also_in_a_pool()
    {
        string[] warnings =
        [
            "The integration stale is left out: its check was answered with HTTP 401.",
            "The integration unknown is left out: no admin has defined it.",
        ];
        Assert.Equal(warnings, session.Warnings);
        foreach (var name in new[] { "stale", "unknown", "unlisted" })
        {
            Assert.EndsWith(
                "It has tracker.", (await agent.GetAsync($"/internal/actions/{name}/me")).AssertProblem(404, "not_found").Detail);
        }

        Assert.Empty(seen);
        await Admin.ApplyAsync(Template.Replace("coder", "worker") + "pool = { min = 1 }");
        var transcript = await Admin.TranscriptAsync((await host.StartAsync()).SessionId);
        Assert.Equal(warnings, transcript.Where(e => e.Type == "warning").Select(e => e.Text));
    }

    [Fact]
    public async Task One_that_was_left_out_says_why_and_is_tried_again_at_the_next_start()
    {
        var refusal = (await agent.GetAsync("/internal/actions/stale/me")).AssertProblem(404, "not_found");
        Assert.Contains("until it next starts: its check was answered with HTTP 401.", refusal.Detail);

        await Admin.PutAsync("/api/integrations/stale", new PutIntegrationRequest($"{api.Url}/v1", Secret, "me"));
        await Admin.CommandAsync(session.Id, "suspend");
        await Admin.CommandAsync(session.Id, "resume");
        await host.StartAsync();

        Assert.StartsWith("The integration unknown", Assert.Single((await Admin.SessionAsync(session.Name)).Warnings!));
    }

    [Fact]
    public async Task Sixty_a_minute_holds_across_replicas()
    {
        await using var replica = await HostedService.StartAsync(
            Muster.Gateway.Program.Build, new(org.Plane.Settings.Where(s => s.Key != "urls")));
        var answers = await Task.WhenAll(Enumerable.Range(0, 80).Select(i =>
            (i % 2 == 0 ? agent : agent with { Server = replica.Url }).GetAsync("/internal/actions/tracker/issues")));

        Assert.Equal((60, 60), (answers.Count(answer => answer.Status == 201), seen.Count));
        Assert.All(answers.Where(answer => answer.Status != 201), answer => answer.AssertProblem(429, "rate_limited"));
    }

    [Fact]
    public async Task Without_redis_the_limit_fails_open()
    {
        await using var redis = await TestRedis.StartAsync();
        await using var replica = await HostedService.StartAsync(
            Muster.Gateway.Program.Build, new(org.Plane.Settings) { ["ConnectionStrings:Redis"] = redis.ConnectionString });
        await redis.DisposeAsync();

        Assert.Equal(201, (await (agent with { Server = replica.Url }).GetAsync("/internal/actions/tracker/issues")).Status);
        Assert.True(replica.Logs.Has("was let through uncounted"));
    }

    private async Task ServeAsync(HttpContext context)
    {
        var (request, target) = (context.Request, context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget);
        seen.Enqueue(target);
        context.Response.StatusCode = request.Headers.Authorization != $"Bearer {Secret}"
            ? 401
            : target == "/v1/redirect" ? 302 : 201;
        context.Response.Headers.Location = "/elsewhere";
        using var body = new StreamReader(request.Body);
        await context.Response.WriteAsync(
            target == "/v1/huge"
                ? new string('x', 9 << 20)
                : $"{request.Method} {target} {await body.ReadToEndAsync()} {request.Headers.Authorization}");
    }
}
