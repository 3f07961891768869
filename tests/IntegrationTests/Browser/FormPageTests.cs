using Microsoft.Playwright;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using static Microsoft.Playwright.Assertions;

namespace Muster.IntegrationTests.Browser;

[Collection<InChromium>]
public sealed class FormPageTests(Chromium chromium)
{
    [Fact]
    public async Task A_comparison_that_failed_is_corrected_in_a_copy()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var node = await org.NewNodeAsync();
        await using var tab = await chromium.SignInAsync(org.Admin);
        await tab.OpenAsync("comparisons/new");
        await tab.Field("Iterations").FillAsync("400");
        await tab.Field("Values").FillAsync("90, 30");
        await tab.Field("Metric").FillAsync("DPS");
        await tab.PressAsync("Submit comparison");
        await Expect(tab.RowsOf("Variants")).ToContainTextAsync(["stopped", "stopped"]);

        await tab.Role(AriaRole.Link, "Edit a copy").ClickAsync();
        await Expect(tab.Field("Values")).ToHaveValueAsync("90, 30");
        await Expect(tab.Field("Iterations")).ToHaveValueAsync("400");
        await tab.Field("Metric").FillAsync("dps");
        await tab.PressAsync("Submit comparison");

        await tab.ShowsAsync("completed");
        tab.AssertNoErrors();
    }

    [Fact]
    public async Task A_job_takes_a_percentage_names_a_bad_field_by_its_label_and_leaves_the_lists_filter_as_it_was()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var tab = await chromium.SignInAsync(org.Admin);
        await tab.OpenAsync("jobs/new");
        await tab.Main.GetByText("More options").ClickAsync();
        await tab.Field("Target error").FillAsync("0.7%");
        await tab.Field("Chunk size").FillAsync("0");
        await tab.PressAsync("Submit job");
        await tab.ShowsAsync("Chunk size must be from 1");

        await tab.Field("Chunk size").FillAsync("");
        await tab.PressAsync("Submit job");
        await tab.ShowsAsync("No online node");
        Assert.Equal(0.007, (await org.Admin.GetAsync("/api/jobs")).As<Page<JobView>>().Items.Single().TargetError);

        await tab.OpenAsync("jobs");
        await tab.Field("Status").SelectOptionAsync("queued");
        await tab.RowsOf("Jobs").GetByRole(AriaRole.Link).ClickAsync();
        await tab.ShowsAsync("Edit a copy");
        await tab.Page.GoBackAsync();
        await Expect(tab.Field("Status")).ToHaveValueAsync("queued");
        tab.AssertNoErrors("/api/jobs");
    }
}
