using Microsoft.Playwright;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Accounts;
using static Microsoft.Playwright.Assertions;

namespace Muster.IntegrationTests.Browser;

[Collection<InChromium>]
public sealed class SignInPageTests(Chromium chromium)
{
    [Fact]
    public async Task A_password_typed_by_keyboard_signs_in_until_the_login_is_ended_from_elsewhere()
    {
        var person = await Person.JoinAsync(await chromium.Plane.NewOrganisationAsync());
        await using var tab = chromium.NewTab();
        await tab.OpenAsync("jobs");
        await tab.Field("Email").FillAsync(person.Email);
        await tab.AssertAccessibleAsync("sign-in");
        tab.AssertNoErrors();

        await tab.Field("Email").PressAsync("Tab");
        await tab.Page.Keyboard.TypeAsync("not the one\n");
        await tab.ShowsAsync("The address or the password is wrong.");
        await tab.Field("Password").FillAsync(Person.Password);
        await tab.Page.Keyboard.PressAsync("Enter");
        await Expect(tab.Role(AriaRole.Heading, "Jobs")).ToBeVisibleAsync();

        await tab.Page.ReloadAsync();
        await Expect(tab.Connection).ToHaveTextAsync("Live");
        var cookie = Assert.Single(await tab.Page.Context.CookiesAsync());
        Assert.Equal((true, SameSiteAttribute.Strict), (cookie.HttpOnly, cookie.SameSite));
        Assert.DoesNotContain(
            cookie.Value,
            await tab.Page.EvaluateAsync<string>("JSON.stringify([document.cookie, localStorage, sessionStorage])"));

        await (await person.SignInAsync()).PostAsync("/api/auth/logout", new { everywhere = true });
        await tab.ShowsAsync("Your login has ended.");
        tab.AssertNoErrors("401");
    }

    [Fact]
    public async Task A_link_signs_in_once_and_leaves_no_token_in_the_address()
    {
        var org = await chromium.Plane.NewOrganisationAsync();
        var link = (await org.Admin.PostAsync("/api/auth/links")).As<SignInLink>();
        await using var tab = chromium.NewTab();

        await tab.Page.GotoAsync(link.At($"{org.Plane.Url}"));
        await Expect(tab.Connection).ToHaveTextAsync("Live");
        Assert.DoesNotContain(link.Token, tab.Page.Url);
        tab.AssertNoErrors();

        await tab.PressAsync("Sign out");
        await Expect(tab.Role(AriaRole.Heading, "Sign in")).ToBeVisibleAsync();
        Assert.Empty(await tab.Page.Context.CookiesAsync());
        await tab.Page.GotoAsync(link.At($"{org.Plane.Url}"));
        await tab.ShowsAsync("The link is unknown, used or expired.");
        tab.AssertNoErrors("401");
    }
}
