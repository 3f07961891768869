using System.Globalization;
using Microsoft.Playwright;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using static Microsoft.Playwright.Assertions;

namespace Muster.IntegrationTests.Browser;

[Collection<InChromium>]
public sealed class JobPageTests(Chromium chromium)
{
    [Fact]
    public async Task A_submitted_job_says_why_it_waits_and_is_followed_live_to_its_result_through_a_restart_of_the_beacon()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var tab = await chromium.SignInAsync(org.Admin);

        await tab.Role(AriaRole.Link, "New job").ClickAsync();
        await tab.Field("Workload").FillAsync("test");
        await tab.Field("Iterations").FillAsync("400");
        await tab.Field("Config").FillAsync("{\n  \"a\": 1\n  \"b\": 2\n}");
        await tab.ShowsAsync("Line 3, column 3");
        await tab.AssertAccessibleAsync("submit");
        await tab.Field("Config").FillAsync("{}");
        await tab.PressAsync("Submit job");
        await tab.ShowsAsync("No online node can run the workload 'test'.");

        var workload = new PacedWorkload();
        await using var node = await org.NewNodeAsync(1, workload);
        foreach (var chunks in new[] { 2, 5 })
        {
            workload.AllowUpTo(20 * chunks);
            await tab.ShowsAsync($"From {20 * chunks} iterations");
            await Expect(tab.Field("Progress")).ToHaveAttributeAsync("value", $"{chunks}");
        }

        await Expect(tab.Main.Locator("canvas")).ToBeVisibleAsync();
        await tab.AssertAccessibleAsync("running-job");
        tab.AssertNoErrors();

        await org.Plane.Beacon.KillAsync();
        await Expect(tab.Connection).ToHaveTextAsync("Reconnecting…");
        workload.AllowUpTo(200);
        await org.Plane.Beacon.RestartAsync();
        await Expect(tab.Connection).ToHaveTextAsync("Live");
        await Expect(tab.Field("Progress")).ToHaveAttributeAsync("value", "10");

        workload.AllowUpTo(400);
        await Expect(tab.Role(AriaRole.Heading, "Result")).ToBeVisibleAsync();
        await Expect(tab.RowsOf("Chunks by node").Locator("td")).ToHaveTextAsync(["worker", "100%", "20"]);
        var mean = (await org.Admin.GetAsync("/api/jobs")).As<Page<JobView>>().Items.Single().Result!.Metrics["x"].Mean;
        Assert.Equal(mean, Number(await tab.RowsOf("Metrics").Locator("td").Nth(1).InnerTextAsync()), tolerance: 5e-4);

        var csv = await tab.Page.RunAndWaitForDownloadAsync(() => tab.PressAsync("CSV"));
        Assert.Equal(mean, Number(File.ReadLines(await csv.PathAsync()).Last().Split(',')[1]));
        tab.AssertNoErrors("/connection/websocket");
    }

    [Fact]
    public async Task A_job_that_ends_while_the_page_is_cut_off_is_shown_as_ended_once_it_is_back()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var tab = await chromium.SignInAsync(org.Admin);
        await tab.PressAsync("Run the example");
        await tab.ShowsAsync("No online node can run the workload 'combat'.");

        await org.Plane.Beacon.KillAsync();
        await Expect(tab.Connection).ToHaveTextAsync("Reconnecting…");
        (await org.Admin.PostAsync($"/api/jobs/{tab.Page.Url.Split('/')[^1]}/cancel")).As<JobView>();
        await org.Plane.Beacon.RestartAsync();

        await Expect(tab.Role(AriaRole.Button, "Run again")).ToBeVisibleAsync();
        tab.AssertNoErrors("/connection/websocket");
    }

    [Fact]
    public async Task Of_ten_thousand_jobs_and_five_thousand_nodes_a_page_is_drawn()
    {
        const string Sql = """
            INSERT INTO muster.configs VALUES (@Id, 'empty', '{}');
            INSERT INTO muster.jobs (organisation_id, owner_id, workload, config_hash, iterations, chunk_size, seed, priority,
                                     status, finished_at)
            SELECT @Id, @owner, 'w' || n, 'empty', 1, 1, 0, 0, 'cancelled', now() FROM generate_series(1, 10000) n;
            INSERT INTO muster.nodes (public_key, organisation_id, owner_id, workloads, offered_name, offered_slots)
            SELECT sha256(uuid_send(gen_random_uuid())), @Id, @owner, '{test}', 'n' || n, 1 FROM generate_series(1, 5000) n
            """;
        var org = await chromium.Plane.NewOrganisationAsync();
        await org.Plane.Postgres.ExecuteAsync(Sql, new { org.Id, owner = org.Admin.Id }, default);
        await using var tab = await chromium.SignInAsync(org.Admin);

        foreach (var (list, prefix, total) in new[] { ("Jobs", "w", 10_000), ("Nodes", "n", 5000) })
        {
            await tab.Role(AriaRole.Link, list).ClickAsync();
            await Expect(tab.Role(AriaRole.Button, "Older")).ToBeVisibleAsync();
            await Expect(tab.RowsOf(list).First).ToContainTextAsync($"{prefix}{total}");
            var drawn = await tab.RowsOf(list).CountAsync();
            Assert.InRange(drawn, 10, 100);

            await tab.PressAsync("Older");
            await Expect(tab.RowsOf(list).First).ToContainTextAsync($"{prefix}{total - drawn}");
            await Expect(tab.RowsOf(list)).ToHaveCountAsync(drawn);
        }

        tab.AssertNoErrors();
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
