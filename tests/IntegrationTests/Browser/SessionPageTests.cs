using System.Text.RegularExpressions;
using Microsoft.Playwright;
using Muster.IntegrationTests.Sessions;
using Muster.TestSupport;
using static Microsoft.Playwright.Assertions;

namespace Muster.IntegrationTests.Browser;

[Collection<InChromium>]
public sealed partial class SessionPageTests(Chromium chromium)
{
    [Fact]
    public async Task A_session_is_started_talked_to_given_a_permission_interrupted_and_closed()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var host = await org.NewHostAsync();
        await org.Admin.ApplyAsync(RealHosts.Fake());
        await using var tab = await chromium.SignInAsync(org.Admin);
        var transcript = tab.Role(AriaRole.Region, "Transcript");

        await tab.Role(AriaRole.Link, "Sessions").ClickAsync();
        await tab.PressAsync("New session");
        await tab.PressAsync("Start session");

        // The prompt is shown too, so each answer is one that it does not spell out.
        await SendAsync("run printf '<%s>%s' u $((6 * 7))\nask");
        await Expect(transcript).ToContainTextAsync("<u>42");
        await Expect(transcript.Locator("u")).ToHaveCountAsync(0);
        await Expect(tab.Role(AriaRole.Group, "Permission request")).ToContainTextAsync("Do the thing");
        await tab.AssertAccessibleAsync("session");
        await tab.PressAsync("allow");
        await Expect(tab.RowsOf("Requests")).ToContainTextAsync("completed");

        await SendAsync("run echo $((7 * 11))th\nhang");
        await Expect(transcript).ToContainTextAsync("77th");
        await tab.PressAsync("Interrupt");
        await SendAsync("run echo $((8 * 11))th");
        await Expect(transcript).ToContainTextAsync("88th");

        await tab.PressAsync("Close session");
        await tab.Dialog.GetByRole(AriaRole.Button, new() { Name = "Close session" }).ClickAsync();
        await Expect(tab.Field("Prompt")).ToHaveCountAsync(0);
        await tab.Page.ReloadAsync();
        await Expect(transcript).ToContainTextAsync("<u>42");
        tab.AssertNoErrors();

        async Task SendAsync(string prompt)
        {
            await tab.Field("Prompt").FillAsync(prompt);
            await tab.PressAsync("Send");
        }
    }

    [Fact]
    public async Task A_terminal_takes_keys_and_shows_colours_under_the_content_policy()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        await using var host = await org.NewHostAsync();
        await org.Admin.ApplyAsync("[[agent]]\nname = 'shell'\nprovider = 'terminal'\ncommand = 'sh'\ncreation_timeout = '5m'");
        var session = await org.Admin.NewSessionAsync("shell");
        await using var tab = await chromium.SignInAsync(org.Admin);
        var screen = tab.Main.Locator(".xterm-rows");

        await tab.OpenAsync($"sessions/{session.Id}");
        await Expect(screen).ToContainTextAsync(ShellPrompt());
        await tab.Main.Locator(".xterm").ClickAsync();
        await tab.Page.Keyboard.TypeAsync(@"printf '\033[32m%s\033[0m\n' $((6 * 7))nd" + "\n");

        var answer = screen.GetByText("42nd");
        await Expect(answer).ToBeVisibleAsync();
        await Expect(answer).Not.ToHaveCSSAsync(
            "color", await screen.EvaluateAsync<string>("rows => getComputedStyle(rows).color"));
        await tab.AssertAccessibleAsync("terminal");
        tab.AssertNoErrors();
    }

    [GeneratedRegex("[$#]")]
    private static partial Regex ShellPrompt();
}
