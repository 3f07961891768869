using Microsoft.Playwright;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Browser;

/// <summary>The installed browser, and a control plane whose beacon these tests may restart, since they take turns.</summary>
public sealed class Chromium(TestServers servers) : IAsyncLifetime
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome"];

    // No GPU to emulate, and no host but this one.
    private static readonly string[] Switches =
    [
        "--disable-gpu",
        "--disable-software-rasterizer",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ];

    private IPlaywright? playwright;
    private IBrowser? browser;
    private IPage page = null!;

    public ControlPlane Plane { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        Assertions.SetDefaultExpectTimeout(Tab.Patience);
        Plane = await ControlPlane.StartAsync(servers);
        playwright = await Playwright.CreateAsync();
        browser = await playwright.Chromium.LaunchAsync(
            new() { ExecutablePath = FindProgram(), Args = Switches, Timeout = Tab.Patience });

        // One window for all the tests: opening one costs Chromium more than most of them do.
        page = await browser.NewPageAsync(
            new() { BaseURL = $"{Plane.Url}", Locale = "en-GB", ReducedMotion = ReducedMotion.Reduce });
        page.SetDefaultTimeout(Tab.Patience);
    }

    /// <summary>The window, blank and signed out.</summary>
    public Tab NewTab() => new(page, Plane.Url);

    /// <summary>A tab that has followed the user's sign-in link, and is connected.</summary>
    public async Task<Tab> SignInAsync(ApiUser user)
    {
        var tab = NewTab();
        await tab.Page.GotoAsync((await user.PostAsync("/api/auth/links")).As<SignInLink>().At($"{Plane.Url}"));
        await Assertions.Expect(tab.Connection).ToHaveTextAsync("Live");
        return tab;
    }

    public async ValueTask DisposeAsync()
    {
        if (browser is not null) await browser.DisposeAsync();
        playwright?.Dispose();
        if (Plane is not null) await Plane.DisposeAsync();
    }

    private static string FindProgram() =>
        Names.SelectMany(
            name => Environment.GetEnvironmentVariable("PATH")!.Split(':').Select(folder => Path.Combine(folder, name)))
            .FirstOrDefault(File.Exists)
        ?? throw new FileNotFoundException("Chromium is not on PATH. infra/test installs it.");
}

[CollectionDefinition]
public sealed class InChromium : ICollectionFixture<Chromium>;
