using Microsoft.Playwright;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using static Microsoft.Playwright.Assertions;

namespace Muster.IntegrationTests.Browser;

[Collection<InChromium>]
public sealed class NodePageTests(Chromium chromium)
{
    [Fact]
    public async Task The_first_page_gives_a_join_line_and_shows_the_machine_that_uses_it()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var tab = await chromium.SignInAsync(org.Admin);

        await tab.PressAsync("Get the join command");
        await tab.ShowsAsync("Waiting for a machine");
        var token = (await tab.Main.InnerTextAsync()).Split().SkipWhile(word => word != "--join").ElementAt(1);
        await tab.AssertAccessibleAsync("first-visit");
        await using var node = new RunningNode(org.Plane.Url, token);

        await tab.ShowsAsync("worker has joined.");
        await Expect(tab.RowsOf("Nodes")).ToContainTextAsync("online", new() { IgnoreCase = true });
        tab.AssertNoErrors();
    }

    [Fact]
    public async Task A_node_is_claimed_by_its_code_and_is_pushed_its_new_slots()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var node = new PuppetNode(org.Plane.Url);
        var code = (await node.RegisterAsync(slots: 4)).ClaimCode!;
        await using var tab = await chromium.SignInAsync(org.Admin);

        await tab.Role(AriaRole.Link, "Nodes").ClickAsync();
        await tab.PressAsync("Claim a node");
        await tab.Field("Claim code").FillAsync(code);
        await tab.PressAsync("Claim");
        await Expect(tab.RowsOf("Nodes")).ToContainTextAsync("offline", new() { IgnoreCase = true });
        await node.ConnectAsync();
        await node.HeartbeatAsync();
        await Expect(tab.RowsOf("Nodes")).ToContainTextAsync("online", new() { IgnoreCase = true });

        await tab.PressAsync("Manage");
        await tab.Field("Name").FillAsync("attic");
        await tab.Field("Slots").FillAsync("2");
        await tab.PressAsync("Save");
        await Expect(tab.RowsOf("Nodes")).ToContainTextAsync("attic");
        await Eventually.TrueAsync(
            () => node.Socket.Received(node.Channel, "config").Any(push => (int?)push["maxParallel"] == 2));

        await tab.PressAsync("Manage");
        await tab.AssertAccessibleAsync("manage-node");
        tab.AssertNoErrors();
    }
}
