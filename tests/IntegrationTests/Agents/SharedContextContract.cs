using System.Text.Json;
using Muster.Contracts.Agents;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.Orchestrator.Context;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Agents;

public abstract class SharedContextContract(Provider provider, TestServers servers, Replicas replicas)
    : AgentContract(provider, servers, replicas)
{
    [Fact]
    public async Task The_scope_decides_who_reads_and_only_the_owner_writes()
    {
        var (tester, stranger) = (await TestAgent.RegisterAsync(Planner.Owner, "tester"), await StrangerAsync("planner"));

        await Planner.SetAsync("plan", new { value = 1 });
        Assert.Equal("planner", await ReadersAsync());
        await Planner.ShareAsync("plan", "coder");
        await Planner.SetAsync("plan", new { value = 2 });
        Assert.Equal("planner coder", await ReadersAsync());
        await Planner.SetAsync("plan", new { value = 3, scope = "organisation" });
        Assert.Equal("planner coder tester", await ReadersAsync());

        (await Coder.SetAsync("plan", new { value = 4 })).AssertProblem(403, "forbidden");
        (await Coder.ShareAsync("plan")).AssertProblem(403, "forbidden");
        (await Coder.Owner.DeleteAsync($"{Coder.Path}/context/plan")).AssertProblem(403, "forbidden");
        (await Planner.ShareAsync("plan", "nobody")).AssertProblem(404, "not_found", "agents");

        await Planner.ShareAsync("plan");
        Assert.Equal("planner", await ReadersAsync());
        await Planner.Owner.DeleteAsync($"{Planner.Path}/context/plan");
        Assert.Equal("", await ReadersAsync());

        async Task<string> ReadersAsync()
        {
            List<string> readers = [];
            foreach (var agent in new[] { Planner, Coder, tester, stranger })
            {
                var mayRead = (await agent.GetAsync("plan")).Status == 200;
                Assert.Equal(mayRead, (await agent.QueryAsync()).Items.Count == 1);
                if (mayRead) readers.Add(agent.Name);
            }

            return string.Join(' ', readers);
        }
    }

    [Theory]
    [InlineData("null")]
    [InlineData("""{"n":0.30000000000000004,"big":12345678901234567890,"none":[],"text":"ü\u0000"}""")]
    public async Task A_value_is_read_as_it_was_written(string json)
    {
        await Planner.SetAsync("k", $$"""{"value": {{json}}, "scope": "organisation"}""");

        Assert.Equal(json, (await Coder.GetAsync("k")).As<ContextView>().Value.GetRawText());
        Assert.NotEmpty((await Scrape.OfAsync(There.Url)).Values("muster_context_operation_latency_seconds_count"));
    }

    [Fact]
    public async Task Compare_and_set_loses_no_update_across_replicas()
    {
        TestAgent[] via = [Planner, Planner with { Owner = There.As(Planner.Owner) }];
        var first = (await Planner.SetAsync("count", new { value = 0, ifVersion = "" })).As<ContextView>();

        await Task.WhenAll(Enumerable.Range(0, 10).Select(i => Eventually.TrueAsync(async () =>
        {
            var seen = (await via[i % 2].GetAsync("count")).As<ContextView>();
            var next = new { value = seen.Value.GetInt32() + 1, ifVersion = seen.Version };
            return (await via[i % 2].SetAsync("count", next)).Status == 200;
        })));

        Assert.Equal(10, (await Planner.GetAsync("count")).As<ContextView>().Value.GetInt32());
        (await Planner.Owner.DeleteAsync($"{Planner.Path}/context/count?ifVersion={first.Version}"))
            .AssertProblem(409, "conflict", "ifVersion");
    }

    [Fact]
    public async Task Of_agents_that_race_to_create_a_key_one_wins()
    {
        var tries = await Task.WhenAll(Enumerable.Range(0, 10)
            .Select(i => (i % 2 == 0 ? Planner : Coder).SetAsync("task", new { value = i, ifVersion = "" })));

        Assert.Equal([200, .. Enumerable.Repeat(409, 9)], tries.Select(answer => answer.Status).Order());
    }

    [Fact]
    public async Task An_entry_expires_on_every_replica_unless_it_is_rewritten_and_its_readers_go_with_it()
    {
        await Planner.SetAsync("kept", new { value = 1, ttlSeconds = 1 });
        await Planner.SetAsync("kept", new { value = 2, scope = "organisation" });
        await Planner.SetAsync("brief", new { value = 1 });
        await Planner.ShareAsync("brief", "coder");
        Assert.Equal(200, (await Coder.GetAsync("brief")).Status);

        await Planner.SetAsync("brief", new { value = 1, ttlSeconds = 1 });

        await Eventually.ReadAsync(() => Coder.GetAsync("brief"), answer => answer.Status == 404);
        Assert.Equal("kept", Assert.Single((await Coder.QueryAsync()).Items).Key);
        Assert.Equal(200, (await Planner.SetAsync("brief", new { value = 2, scope = "shared", ifVersion = "" })).Status);
        Assert.Equal(404, (await Coder.GetAsync("brief")).Status);
    }

    [Fact]
    public async Task A_query_filters_by_prefix_owner_and_scope_and_pages_in_order()
    {
        foreach (var key in new[] { "b", "1", "10", "9", "a:2", "a:1" }) await Planner.SetAsync(key, new { value = 1 });
        await Coder.SetAsync("a:3", new { value = 1, scope = "organisation" });
        await Coder.SetAsync("a:0", new { value = 1 });
        (string Query, string Keys, string? Next)[] table =
        [
            ("", "1 10 9 a:1 a:2 a:3 b", null),
            ("prefix=1", "1 10", null),
            ("prefix=1&cursor=1", "10", null),
            ("prefix=a:&limit=2", "a:1 a:2", "a:2"),
            ("prefix=a:&limit=2&cursor=a:2", "a:3", null),
            ("prefix=1&cursor=z", "", null),
            ("prefix=%E2%82%AC", "", null),
            ("owner=coder", "a:3", null),
            ("prefix=a&scope=private", "a:1 a:2", null),
        ];

        foreach (var row in table)
        {
            var page = await Planner.QueryAsync(row.Query);
            Assert.Equal(row, (row.Query, string.Join(' ', page.Items.Select(entry => entry.Key)), page.Next));
        }
    }

    [Fact]
    public async Task A_full_context_refuses_a_new_key_but_not_a_rewrite_and_an_expired_entry_makes_room()
    {
        var store = Here.Get<IContextStore>();
        var filler =
            new ContextEntry("", JsonElement.Parse("0"), Guid.NewGuid(), "", ContextScope.Private, [], "v", default, null);
        foreach (var batch in Enumerable.Range(1, IContextStore.MaxEntriesPerOrganisation - 1).Chunk(100))
        {
            await Task.WhenAll(batch.Select(i => store.SwapAsync(Org.Id, $"{i}", null, filler with { Key = $"{i}" })));
        }

        Assert.Equal(200, (await Planner.SetAsync("last", new { value = 1 })).Status);

        (await Coder.SetAsync("more", new { value = 1 })).AssertProblem(429, "limit_reached");
        Assert.Equal("last", Assert.Single((await Planner.QueryAsync("cursor=95")).Items).Key);
        Assert.Equal(200, (await Planner.SetAsync("last", new { value = 2, ttlSeconds = 1 })).Status);
        await Eventually.ReadAsync(() => Coder.SetAsync("more", new { value = 1 }), answer => answer.Status == 200);
    }
}

public sealed class MemorySharedContextTests(TestServers servers, Replicas replicas)
    : SharedContextContract(Provider.Memory, servers, replicas);

public sealed class RedisSharedContextTests(TestServers servers, Replicas replicas)
    : SharedContextContract(Provider.Redis, servers, replicas);
