using Muster.Contracts.Accounts;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Sessions;
using Muster.Node.Workloads;
using Muster.TestSupport;
using static Microsoft.Playwright.Assertions;

namespace Muster.IntegrationTests.Browser;

[Collection<InChromium>]
public sealed class EveryPageTests(Chromium chromium)
{
    private const string Element = "<img src=x id=injected>";

    [Fact]
    public async Task Each_shows_markup_from_users_and_nodes_as_text_fits_a_phone_and_satisfies_axe()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        var admin = org.Admin;
        await using var host = await org.NewHostAsync(Marked("host"));
        await using var node = await org.NewNodeAsync(1, new MarkedWorkload());
        await admin.PatchAsync($"/api/nodes/{await node.Node.Ready}", new { name = Marked("node") });
        var (completed, failed, comparison) = await RunJobsAsync(admin);
        var session = await RunSessionAsync(admin);
        await FillSettingsAsync(admin);

        (string Name, string Route, string[] Fields)[] pages =
        [
            ("overview", "", ["metric", "error", "node"]),
            ("jobs", "jobs", ["metric", "error"]),
            ("job", $"jobs/{completed}", ["metric", "node", "config"]),
            ("failed-job", $"jobs/{failed}", ["error"]),
            ("edit-job", $"jobs/{failed}/edit", ["error"]),
            ("comparisons", "comparisons", ["key"]),
            ("comparison", $"comparisons/{comparison}", ["metric", "first", "second"]),
            ("nodes", "nodes", ["node", "host"]),
            ("sessions", "sessions", ["title"]),
            ("transcript", $"sessions/{session}", ["title", "host", "answer", "thought", "tool", "refusal"]),
            ("work", "work", ["item", "task"]),
            ("account", "settings/account", []),
            ("keys", "settings/keys", ["key"]),
            ("users", "settings/users", ["user"]),
            ("invitations", "settings/invitations", ["guest"]),
            ("templates", "settings/templates", ["description"]),
            ("integrations", "settings/integrations", []),
            ("audit", "settings/audit", ["key", "user"]),
        ];
        await using var tab = await chromium.SignInAsync(admin);
        List<string> findings = [];
        foreach (var (name, route, fields) in pages)
        {
            await tab.OpenAsync(route);
            await Expect(tab.Main.GetByText("Loading…")).ToHaveCountAsync(0);
            if (fields.Contains("config")) await tab.Main.GetByText("Config", new() { Exact = true }).ClickAsync();
            foreach (var field in fields) await Expect(tab.Main).ToContainTextAsync(Marked(field));

            await Expect(tab.Page.Locator("#injected")).ToHaveCountAsync(0);
            findings.AddRange(await tab.AuditAsync(name));
        }

        Assert.True(findings is [], string.Join('\n', findings));
        tab.AssertNoErrors();
    }

    [Fact]
    public async Task The_settings_follow_changes_that_are_made_elsewhere()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var tab = await chromium.SignInAsync(org.Admin);

        foreach (var (list, empty, thing) in new (string, string, object)[]
        {
            ("keys", "first key", new { name = "newcomer" }),
            ("invitations", "No invitation is open.", new { email = $"newcomer@{org.Id:N}.test" }),
            ("users", "@example.test", new { email = $"newcomer.2@{org.Id:N}.test" }),
        })
        {
            await tab.OpenAsync($"settings/{list}");
            await tab.ShowsAsync(empty);
            (await org.Admin.PostAsync($"/api/{list}", thing)).As<Made>();
            await tab.ShowsAsync("newcomer");
        }

        tab.AssertNoErrors();
    }

    private static string Marked(string field) => Element + field;

    private static async Task<(Guid Completed, Guid Failed, Guid Comparison)> RunJobsAsync(ApiUser admin)
    {
        var completed = await admin.SubmitAsync(new { workload = "test", iterations = 4, config = new { a = Marked("config") } });
        var failed = await admin.SubmitAsync(new { workload = "test", iterations = 1, seed = MarkedWorkload.FailingSeed });
        var comparison = await admin.PostAsync("/api/comparisons", new
        {
            workload = "test",
            iterations = 10_000,
            chunkSize = 1000,
            config = new Dictionary<string, string> { [Marked("key")] = "" },
            key = Marked("key"),
            values = new[] { Marked("first"), Marked("second") },
            goal = "maximise",
        });
        return (completed.Id, failed.Id, comparison.As<Made>().Id);
    }

    private static async Task<Guid> RunSessionAsync(ApiUser admin)
    {
        await admin.ApplyAsync(
            $"{RealHosts.Fake()}description = '{Marked("description")}'\n{RealHosts.Fake("pool")}[agent.pool]\nmax = 2\n"
            + "check = 'echo 0'");
        (await admin.PostAsync("/api/work", new { template = "pool", title = Marked("item"), prompt = Marked("task") }))
            .As<Made>();
        var id = (await admin.PostAsync("/api/sessions", new { template = "coder", title = Marked("title") })).As<Made>().Id;
        var prompt = $"think {Marked("thought")}\nsay {Marked("answer")}\nrun echo '{Marked("tool")}'\nfail {Marked("refusal")}";
        await admin.EndedAsync(id, await admin.SendAsync(id, prompt));
        return id;
    }

    private static async Task FillSettingsAsync(ApiUser admin)
    {
        (await admin.PostAsync("/api/keys", new { name = Marked("key") })).As<CreatedKey>();
        (await admin.PostAsync("/api/users", new { email = $"\"{Marked("user")}\"@example.test" })).As<CreatedUser>();
        (await admin.PostAsync("/api/invitations", new { email = $"\"{Marked("guest")}\"@example.test" }))
            .As<CreatedInvitation>();
        (await admin.PutAsync(
            "/api/integrations/api", new { baseUrl = $"https://example.test/{Element}", secret = "long-enough" }))
            .As<object>();
    }

    private sealed record Made(Guid Id);

    private sealed class MarkedWorkload : IWorkload, IChunkRunner
    {
        public const int FailingSeed = 13;

        public string Name => "test";

        public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct) => chunk.Seed == FailingSeed
            ? throw new InvalidOperationException(Marked("error"))
            : new(chunk.Iterations, new Dictionary<string, MetricSummary> { [Marked("metric")] = new(5, 1, 0, 10) });
    }
}
