using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Agents;
using Muster.Orchestrator.Messages;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Agents;

public abstract class MessageBusContract(Provider provider, TestServers servers, Replicas replicas)
    : AgentContract(provider, servers, replicas)
{
    [Fact]
    public async Task Messages_wait_in_order_for_an_agent_that_is_away_and_come_again_until_acknowledged()
    {
        const string Exact = """{"n":0.30000000000000004,"big":12345678901234567890,"none":[],"text":"ü\u0000"}""";
        await Planner.Owner.PostAsync($"{Planner.Path}/send", $$"""{"to": "coder", "type": "first", "payload": {{Exact}} }""");
        var second = (await Planner.SendAsync("coder")).As<SentMessage>();

        var first = (await Coder.ReceiveAsync())[0];

        Assert.Equal(("planner", "first", Exact), (first.From, first.Type, first.Payload?.GetRawText()));
        Assert.Equal([first.Id, second.Id], (await Coder.ReceiveAsync()).Select(message => message.Id));
        Assert.Equal((204, 204), ((await Coder.AcknowledgeAsync(first)).Status, (await Coder.AcknowledgeAsync(first)).Status));
        var agents = (await Planner.Owner.GetAsync("/api/agents")).As<Page<AgentView>>().Items;
        Assert.Equal([("coder", 1), ("planner", 0)], agents.Select(agent => (agent.Id, agent.Waiting)));
        Assert.NotEmpty((await Scrape.OfAsync(There.Url)).Values("muster_bus_delivery_latency_seconds_count"));
    }

    [Fact]
    public async Task A_request_gets_its_reply_and_only_one()
    {
        var (waiting, asking) = (Coder.NextAsync(), Planner.AskAsync("coder"));
        var request = await waiting;

        Assert.Equal(404, (await Planner.ReplyAsync(request, "not mine to answer")).Status);
        Assert.Equal(204, (await Coder.ReplyAsync(request, 42)).Status);

        var reply = (await asking).As<Message>();
        Assert.Equal(("coder", 42), (reply.From, reply.Payload?.GetInt32()));
        (await Coder.ReplyAsync(request, 43)).AssertProblem(404, "not_found");
        Assert.Empty(await Coder.ReceiveAsync());
    }

    [Fact]
    public async Task A_request_that_times_out_is_taken_back_and_a_plain_message_takes_no_reply()
    {
        await Planner.SendAsync("coder");

        (await Planner.AskAsync("coder", timeoutMs: 30)).AssertProblem(504, "timed_out");

        (await Coder.ReplyAsync(Assert.Single(await Coder.ReceiveAsync()), 1)).AssertProblem(404, "not_found");
    }

    [Fact]
    public async Task A_broadcast_reaches_the_organisations_other_agents_and_nobody_else()
    {
        var (namesake, stranger) = (await StrangerAsync("coder"), await StrangerAsync("stranger"));

        var broadcast = (await Planner.Owner.PostAsync($"{Planner.Path}/broadcast", new { type = "news" })).As<Broadcast>();

        Assert.Equal((1, "news"), (broadcast.Delivered, Assert.Single(await Coder.ReceiveAsync()).Type));
        Assert.Empty((await Planner.ReceiveAsync()).Concat(await namesake.ReceiveAsync()));
        (await stranger.SendAsync("coder")).AssertProblem(404, "not_found", "to");
    }

    [Fact]
    public async Task A_send_that_is_repeated_through_both_replicas_under_one_key_makes_one_message()
    {
        TestAgent[] via = [Planner, Planner with { Owner = There.As(Planner.Owner) }];

        var sent =
            await Task.WhenAll(Enumerable.Range(0, 6).Select(i => via[i % 2].SendAsync("coder", 1, ("Idempotency-Key", "k"))));

        var message = Assert.Single(await Coder.ReceiveAsync());
        Assert.All(sent, answer => Assert.Equal(message.Id, answer.As<SentMessage>().Id));
    }

    [Fact]
    public async Task Whoever_registers_a_freed_name_inherits_nothing()
    {
        await Planner.SendAsync("coder");
        await Coder.SetAsync("notes", new { value = 1, scope = "organisation" });
        (await Planner.Owner.PutAsync(Coder.Path)).AssertProblem(409, "conflict", "agent");

        Assert.Equal(204, (await Coder.Owner.DeleteAsync(Coder.Path)).Status);

        var heir = await TestAgent.RegisterAsync(Planner.Owner, "coder");
        Assert.Empty(await heir.ReceiveAsync());
        Assert.Empty((await heir.QueryAsync()).Items);
    }

    [Fact]
    public async Task A_full_queue_refuses_the_new_message_and_takes_it_once_there_is_room()
    {
        var coder = await Here.Get<AgentStore>().FindAsync(Org.Id, "coder", default);
        var fills = await Task.WhenAll(Enumerable.Range(0, IMailboxes.MaxLetters + 5)
            .Select(_ => Here.Get<MessageBus>().SendAsync(coder!, coder!, "fill", null)));
        Assert.Equal(IMailboxes.MaxLetters, fills.Count(id => id is not null));
        var key = ("Idempotency-Key", "k");

        (await Planner.SendAsync("coder", 1, key)).AssertProblem(429, "limit_reached");
        (await Planner.AskAsync("coder")).AssertProblem(429, "limit_reached");
        var broadcast = (await Planner.Owner.PostAsync($"{Planner.Path}/broadcast", new { type = "news" })).As<Broadcast>();
        Assert.Equal((0, "coder"), (broadcast.Delivered, Assert.Single(broadcast.Full)));

        await Coder.AcknowledgeAsync(await Coder.NextAsync());
        Assert.Equal(202, (await Planner.SendAsync("coder", 1, key)).Status);
    }

    [Fact]
    public async Task A_box_is_bounded_in_bytes_and_a_letter_that_expires_behind_another_gives_its_bytes_back()
    {
        var (boxes, box, half) = (Here.Get<IMailboxes>(), $"test:{Guid.NewGuid()}", new byte[IMailboxes.MaxBytes / 2]);
        var lasting = await boxes.PostAsync(box, half, TimeSpan.FromHours(1));
        Assert.NotNull(await boxes.PostAsync(box, half, TimeSpan.FromMilliseconds(30)));

        await Eventually.ReadAsync(() => There.Get<IMailboxes>().CountAsync(box), count => count == 1);

        Assert.Equal(lasting, Assert.Single(await boxes.ReadAsync(box, 10)).Id);
        Assert.NotNull(await boxes.PostAsync(box, half, TimeSpan.FromHours(1)));
        Assert.Null(await boxes.PostAsync(box, [1], TimeSpan.FromHours(1)));
        await boxes.DeleteAsync(box);
    }

    [Fact]
    public async Task A_listener_is_told_of_a_letter_that_is_posted_through_another_replica()
    {
        var (box, hints) = ($"test:{Guid.NewGuid()}", 0);
        using var listening = There.Get<IMailboxes>().Listen(box, () => Interlocked.Increment(ref hints));

        // The first hint may say only that the listening has begun.
        await Eventually.TrueAsync(async () =>
            await Here.Get<IMailboxes>().PostAsync(box, [1], TimeSpan.FromMinutes(1)) is not null
            && Volatile.Read(ref hints) > 1);
    }

    [Fact]
    public async Task An_id_that_was_never_given_out_acknowledges_nothing()
    {
        var id = (await Planner.SendAsync("coder")).As<SentMessage>().Id;

        foreach (var wrong in new[] { id[..^1], "-", "+", "1-1.x", "99999999999999999999999-0.x", "%E2%82%AC" })
        {
            Assert.Equal(204, (await Coder.Owner.DeleteAsync($"{Coder.Path}/messages/{wrong}")).Status);
        }

        Assert.Single(await Coder.ReceiveAsync());
    }
}

public sealed class MemoryMessageBusTests(TestServers servers, Replicas replicas)
    : MessageBusContract(Provider.Memory, servers, replicas);

public sealed class RedisMessageBusTests(TestServers servers, Replicas replicas)
    : MessageBusContract(Provider.Redis, servers, replicas);
