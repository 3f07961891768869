using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using Dapper;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.Sessions;

/// <summary>Each test restarts the one Gateway with the settings that it needs, and closes its sessions afterwards.</summary>
public sealed class HubTests(OwnPlane own) : IClassFixture<OwnPlane>, IAsyncLifetime
{
    private const string Template =
        "[[agent]]\nname = 'coder'\nprovider = 'terminal'\nverify = 'check'\ncreation_timeout = '10m'\n";

    private static readonly Dictionary<string, string?> QuickToIdle = new() { ["HUB_IDLE_TTL_MS"] = "1000" };

    private readonly ControlPlane plane = own.Plane;
    private readonly CancellationToken ct = TestContext.Current.CancellationToken;
    private Organisation org = null!;

    private ApiUser Admin => org.Admin;

    public async ValueTask InitializeAsync() => org = await plane.NewOrganisationAsync();

    public async ValueTask DisposeAsync()
    {
        await plane.Postgres.ExecuteAsync("DELETE FROM muster.sessions; DELETE FROM muster.templates", null, ct);
        await HubsAreAsync(0);
    }

    [Fact]
    public async Task An_idle_session_is_suspended_and_saved_but_not_one_that_is_watched_busy_or_pooled()
    {
        await RestartGatewayAsync(QuickToIdle);
        await using var host = await org.NewHostAsync();
        await Admin.ApplyAsync(RealHosts.Fake() + RealHosts.Fake("worker") + "pool = { min = 1 }");
        var (watched, busy) = (await DeferredAsync(), await DeferredAsync());
        await using var viewer = await Admin.ConnectAsync();
        await viewer.SubscribeAsync($"sessions:{watched}");
        await Admin.AskAsync(watched, "say hello");
        await Admin.SendAsync(busy, "hang");
        var pooled =
            (await Admin.WorkAsync((await Admin.AddWorkAsync("worker", "say hello")).Id, WorkState.Done)).SessionId!.Value;

        var idle = await DeferredAsync();
        await Admin.AskAsync(idle, "write note kept");
        await Eventually.TrueAsync(async () => await OwnerAsync(idle) is null && await OwnerAsync(pooled) is null);
        var events = await Admin.TranscriptAsync(idle);
        Assert.Equal("idle_timeout", (await Admin.SessionAsync(idle)).StateReason);
        Assert.Equal(["state", "snapshot"], events.TakeLast(2).Select(entry => entry.Type));
        foreach (var id in new[] { watched, busy, pooled })
        {
            Assert.Equal(SessionState.Active, (await Admin.SessionAsync(id)).State);
        }

        Assert.Equal("kept", await Admin.AskAsync(idle, "run cat note"));
        await viewer.DisposeAsync();
        await Admin.SessionAsync(watched, session => session.State == SessionState.Suspended);
    }

    [Fact]
    public async Task A_workspace_over_the_limit_stays_on_its_node()
    {
        await RestartGatewayAsync(new(QuickToIdle) { ["Snapshots:MaxMegabytes"] = "1" });
        await using var host = await org.NewHostAsync();
        await Admin.ApplyAsync(RealHosts.Fake());
        var id = await DeferredAsync();
        await Admin.AskAsync(id, "run head -c 2000000 /dev/zero > big");

        Assert.Contains(
            "limit of 1 MB", (await Admin.SessionAsync(id, session => session.StateReason == "snapshot_failed")).Detail);
        await Eventually.TrueAsync(async () => await OwnerAsync(id) is null);
        Assert.Equal("2000000 big\n", await Admin.AskAsync(id, "run wc -c big"));
    }

    [Fact]
    public async Task A_move_interrupts_a_turn_that_will_not_end_and_tries_its_snapshot_four_times()
    {
        await RestartGatewayAsync(new() { ["Hubs:TurnPatience"] = "00:00:00.2" });
        await using var host = await PuppetHost.JoinAsync(Admin);
        var (id, runtime) = await StartAsync(host);
        await using var other = await PuppetHost.JoinAsync(Admin);
        var turn = await Admin.SendAsync(id, "for ever");
        await Admin.CommandAsync(id, "move");
        var interrupt = await Eventually.ReadAsync(
            async () => (await host.SyncAsync()).Runtimes[0].Interrupt, order => order is not null);
        await host.SyncAsync(
            runtime.Token,
            new RuntimeOutput.Finished(turn.Id, "interrupted", "cut"),
            new RuntimeOutput.Finished(interrupt!.Value, "interrupted"));

        for (var tries = 0; tries < 4; tries++)
        {
            var call = await host.NextCallAsync<HostCall.Snapshot>();
            Assert.True(call.Quiesce);
            host.Replies.Add(new(call.Id, Error: "the disk is on fire"));
        }

        await host.SyncAsync();
        Assert.Equal(host.Node.Id, (await Admin.SessionAsync(id, session => session.Routable)).NodeId);
        Assert.Contains(
            "the disk is on fire", (await Admin.TranscriptAsync(id)).Last(entry => entry.Type == "move").Data.ToString());
        Assert.Empty((await other.SyncAsync()).Runtimes);
    }

    [Fact]
    public async Task At_the_cap_the_least_recently_used_hub_goes_and_with_all_in_use_the_answer_is_503()
    {
        plane.Logs.Expect("all 2 hubs are in use");
        await RestartGatewayAsync(new() { ["MAX_HUBS_PER_INSTANCE"] = "2" });
        await Admin.ApplyAsync(Template);
        var (a, b, c) = (await DeferredAsync(), await DeferredAsync(), await DeferredAsync());
        foreach (var id in new[] { a, b, a, c }) await Admin.CommandAsync(id, "resume");
        Assert.Equal(
            (true, false, true),
            (await OwnerAsync(a) is not null, await OwnerAsync(b) is not null, await OwnerAsync(c) is not null));

        await Admin.SendAsync(a, "work");
        await using var viewer = await Admin.ConnectAsync();
        await viewer.SubscribeAsync($"digests:{c}");
        var refused = await Admin.PostAsync($"/api/sessions/{b}/requests", new { kind = "submit_prompt", prompt = "more" });
        refused.AssertProblem(503, "unavailable");
        Assert.Equal((true, 0), (refused.Headers.RetryAfter is not null, (await Admin.StatusAsync(b)).QueueDepth));
    }

    [Fact]
    public async Task Six_hundred_sessions_leave_five_hundred_hubs()
    {
        await RestartGatewayAsync(new() { ["Sessions:MaxPerOrganisation"] = "600" });
        await Admin.ApplyAsync(Template);
        await Parallel.ForAsync(
            0,
            600,
            new ParallelOptions { MaxDegreeOfParallelism = 4 },
            async (_, _) => await Admin.CommandAsync(await DeferredAsync(), "resume"));
        Assert.Equal(500, (await plane.KeysAsync("lease:owner:")).Length);
        await HubsAreAsync(500);
    }

    [Fact]
    public async Task A_viewer_that_never_reads_is_dropped_and_one_on_the_digest_keeps_up()
    {
        await RestartGatewayAsync([]);
        await using var host = await PuppetHost.JoinAsync(Admin);
        var (id, runtime) = await StartAsync(host);
        await using var coarse = await Admin.ConnectAsync();
        await coarse.SubscribeAsync($"digests:{id}");
        var token = await Admin.RealtimeTokenAsync();
        using var deaf = new ClientWebSocket { Options = { Proxy = null } };
        await deaf.ConnectAsync(new($"ws://{plane.Beacon.Url.Authority}/connection/websocket"), ct);
        await deaf.SendAsync(
            Encoding.UTF8.GetBytes($$$"""{"id":1,"connect":{"token":"{{{token.Jwt}}}"}}"""), WebSocketMessageType.Text, true, ct);
        await deaf.ReceiveAsync(new byte[4096], ct);
        await deaf.SendAsync(
            Encoding.UTF8.GetBytes($$$"""{"id":2,"subscribe":{"channel":"sessions:{{{id}}}"}}"""),
            WebSocketMessageType.Text,
            true,
            ct);
        await Eventually.TrueAsync(async () => await ViewersAsync() == 1);

        for (var batches = 0; await ViewersAsync() > 0; batches++)
        {
            Assert.True(batches < 100, "The viewer was never dropped.");
            for (var i = 0; i < 20; i++)
            {
                await host.SyncAsync(runtime.Token, new RuntimeOutput.Said("message", new string('語', 16_000)));
            }
        }

        await Admin.CommandAsync(id, "suspend");
        await Eventually.TrueAsync(() => coarse.Received($"digests:{id}").Any(digest => (string?)digest["state"] == "suspended"));
        Assert.All(
            coarse.Received($"digests:{id}"), digest => Assert.InRange(digest.ToJsonString(WireJson.Options).Length, 1, 2000));

        async Task<int> ViewersAsync()
        {
            var stats = await new ApiUser(plane.Beacon.Url)
                .PostAsync("/api/presence_stats", new { channel = $"sessions:{id}" }, ("X-API-Key", BeaconProcess.ApiKey));
            return (int?)stats.Json["result"]!["num_clients"] ?? 0;
        }
    }

    [Fact]
    public async Task A_tool_call_reaches_the_owner_from_any_replica_and_is_settled_if_the_owner_goes()
    {
        await RestartGatewayAsync([]);
        await using var host = await PuppetHost.JoinAsync(Admin);
        await using var replica = await HostedService.StartAsync(Muster.Gateway.Program.Build, new(plane.Settings));
        await Admin.ApplyAsync(Template);
        var id = await DeferredAsync();
        await (Admin with { Server = replica.Url }).SendAsync(id, "work");
        var order = await host.NextOrderAsync(id);
        var agent = Admin with { Key = (await host.SpecAsync(order)).As<RuntimeSpec>().ToolToken };
        await host.SyncAsync(order.Token, new RuntimeOutput.Ready("hash"));
        Assert.Equal($"{replica.Url}", await OwnerAsync(id));

        var calling = agent.ResultAsync("verify");
        var evidence = JsonSerializer.Serialize(new Evidence("check", true, null, "fine", 1), WireJson.Options);
        host.Replies.Add(new((await host.NextCallAsync<HostCall.Verify>()).Id, evidence));
        await host.SyncAsync();
        Assert.Equal("fine", (string?)(await calling)["output"]);

        var cutOff = agent.ToolAsync("verify", callId: "cut");
        await host.NextCallAsync<HostCall.Verify>();
        await replica.DisposeAsync();
        (await cutOff).AssertProblem(409, "wrong_instance");
        await Eventually.TrueAsync(async () => await OwnerAsync(id) == $"{plane.UrlOf("Gateway")}");
        Assert.StartsWith(
            "Outcome unknown", (await agent.ToolAsync("verify", callId: "cut")).AssertProblem(422, "tool_failed").Detail);
        Assert.Equal(2, (await Admin.TranscriptAsync(id)).Count(entry => entry.Type == "tool_end"));
    }

    [Fact]
    public async Task A_tool_call_that_comes_while_its_hub_is_being_opened_waits_for_it()
    {
        await RestartGatewayAsync([]);
        await using var host = await PuppetHost.JoinAsync(Admin);
        await Admin.ApplyAsync(Template + "pool = { min = 1 }");
        var order = await host.NextOrderAsync();
        var agent = Admin with { Key = (await host.SpecAsync(order)).As<RuntimeSpec>().ToolToken };

        // This holds the opening once it has the lease, at its fencing number.
        await using var postgres = new NpgsqlConnection(plane.Settings["ConnectionStrings:Postgres"]);
        await postgres.OpenAsync();
        await postgres.ExecuteAsync($"BEGIN; INSERT INTO muster.fences VALUES ('owner:{order.SessionId}', 1)");
        var first = agent.ToolAsync("bus_agents");
        await Eventually.TrueAsync(async () => await OwnerAsync(order.SessionId) is not null);
        var second = agent.ToolAsync("bus_agents");
        for (var laterCalls = 0; laterCalls < 3; laterCalls++) await agent.GetAsync("/internal/tools");
        await postgres.ExecuteAsync("ROLLBACK");

        Assert.Equal((200, 200), ((await first).Status, (await second).Status));
    }

    [Fact]
    public async Task A_gateway_whose_lease_is_anothers_drops_its_hub_and_a_tool_call_wakes_a_new_one()
    {
        await RestartGatewayAsync(new() { ["Hubs:LeaseTtl"] = "00:00:03" });
        await using var host = await PuppetHost.JoinAsync(Admin);
        await Admin.ApplyAsync(Template + "pool = { min = 1 }");
        var order = await host.NextOrderAsync();
        var (id, agent) = (order.SessionId, Admin with { Key = (await host.SpecAsync(order)).As<RuntimeSpec>().ToolToken });
        await agent.ResultAsync("bus_agents");
        await HubsAreAsync(1);

        // Another owner, at an address where nothing listens.
        var key = $"muster:lease:owner:{id}";
        await plane.Redis.StringSetAsync(
            key, $"{Guid.NewGuid():N}http://127.0.0.1:{Muster.LocalServers.LoopbackPort.FindFree()}/");
        await HubsAreAsync(0);
        (await agent.ToolAsync("bus_agents")).AssertProblem(409, "wrong_instance");
        Assert.True(await plane.Redis.KeyDeleteAsync(key));

        await agent.ResultAsync("bus_agents");
        await HubsAreAsync(1);
    }

    private async Task RestartGatewayAsync(Dictionary<string, string?> settings)
    {
        await plane.StopServiceAsync("Gateway");
        await plane.StartServiceAsync("Gateway", settings);
    }

    private async Task<Guid> DeferredAsync() => (await Admin.NewSessionAsync("coder", Provisioning.Deferred)).Id;

    private async Task<(Guid Id, RuntimeOrder Runtime)> StartAsync(PuppetHost host)
    {
        await Admin.ApplyAsync(Template);
        var id = (await Admin.NewSessionAsync("coder")).Id;
        return (id, await host.StartAsync(id));
    }

    private async Task<string?> OwnerAsync(Guid id) =>
        ((string?)await plane.Redis.StringGetAsync($"muster:lease:owner:{id}"))?[32..];

    private Task<Scrape> HubsAreAsync(int count) =>
        Eventually.ReadAsync(() => Scrape.OfAsync(plane.UrlOf("Gateway")), page => page.Values("muster_hubs").Single() == count);
}
