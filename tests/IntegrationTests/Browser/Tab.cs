using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using Microsoft.Playwright;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Browser;

/// <summary>One page, found by roles and labels as a user finds it, with a record of all that went wrong in it.</summary>
public sealed class Tab : IAsyncDisposable
{
    public static readonly float Patience = (float)Eventually.Patience.TotalMilliseconds;

    private const string RunAxe = """
        async () => (await axe.run({ resultTypes: ['violations'], preload: false })).violations
          .filter(({ impact }) => impact === 'serious' || impact === 'critical')
          .map(({ id, nodes }) => `${id} at ${nodes.map(({ target }) => target).join(', ')}`)
        """;

    private static readonly string Axe = $"() => {{ {new BundledAxeScriptProvider().GetScript()} \n}}";

    private readonly ConcurrentQueue<string> errors = new();
    private readonly Uri server;

    public Tab(IPage page, Uri server)
    {
        (Page, this.server) = (page, server);
        page.PageError += OnUncaught;
        page.Console += OnConsole;
        page.Request += OnRequest;
    }

    public IPage Page { get; }

    public ILocator Main => Page.GetByRole(AriaRole.Main);

    public ILocator Connection => Role(AriaRole.Status, "Connection");

    public ILocator Dialog => Page.GetByRole(AriaRole.Dialog);

    public ILocator Role(AriaRole role, string name) => Page.GetByRole(role, new() { Name = name, Exact = true });

    public ILocator Field(string label) => Page.GetByLabel(label, new() { Exact = true });

    public ILocator RowsOf(string table) => Role(AriaRole.Table, table).Locator("tbody tr");

    public Task PressAsync(string button) => Role(AriaRole.Button, button).ClickAsync();

    public Task OpenAsync(string route) => Page.GotoAsync($"/#/{route}");

    public Task ShowsAsync(string text) => Assertions.Expect(Main).ToContainTextAsync(text, new() { UseInnerText = true });

    /// <param name="expected">Parts of the messages that the test brought about, such as a refusal's status.</param>
    public void AssertNoErrors(params string[] expected)
    {
        var surprises = errors.Where(error => !expected.Any(error.Contains)).ToList();
        Assert.True(surprises is [], string.Join('\n', surprises));
    }

    /// <summary>Looks at the page as it stands: light on a desktop, and dark on a phone.</summary>
    /// <returns>What axe finds serious, and whether the page is wider than the screen.</returns>
    public async Task<List<string>> AuditAsync(string name)
    {
        // Once for a document: loading it costs more than running it.
        if (!await Page.EvaluateAsync<bool>("'axe' in window")) await Page.EvaluateAsync(Axe);

        List<string> findings = [];
        foreach (var (scheme, width) in new[] { (ColorScheme.Dark, 390), (ColorScheme.Light, 1280) })
        {
            await Page.SetViewportSizeAsync(width, 800);
            await Page.EmulateMediaAsync(new() { ColorScheme = scheme });
            await Assertions.Expect(Role(AriaRole.Button, $"{scheme} theme")).ToHaveCountAsync(0);

            findings.AddRange((await Page.EvaluateAsync<string[]>(RunAxe)).Select(found => $"{name}, {scheme}: {found}"));
            if (await Page.EvaluateAsync<bool>("document.documentElement.scrollWidth > innerWidth"))
            {
                findings.Add($"{name} is wider than {width} pixels");
            }

            if (Environment.GetEnvironmentVariable("MUSTER_SCREENSHOTS") is { Length: > 0 } folder)
            {
                await Page.ScreenshotAsync(new() { Path = Path.Combine(folder, $"{name}-{width}.png"), FullPage = true });
            }
        }

        return findings;
    }

    public async Task AssertAccessibleAsync(string name)
    {
        var findings = await AuditAsync(name);
        Assert.True(findings is [], string.Join('\n', findings));
    }

    public async ValueTask DisposeAsync()
    {
        Page.PageError -= OnUncaught;
        Page.Console -= OnConsole;
        Page.Request -= OnRequest;
        await Page.GotoAsync("about:blank");
        await Page.Context.ClearCookiesAsync();
    }

    private void OnUncaught(object? sender, string error) => errors.Enqueue($"Uncaught: {error}");

    private void OnConsole(object? sender, IConsoleMessage message)
    {
        if (message.Type == "error") errors.Enqueue($"{message.Text} ({message.Location})");
    }

    private void OnRequest(object? sender, IRequest request)
    {
        if (!request.Url.StartsWith($"{server}", StringComparison.Ordinal)) errors.Enqueue($"Asked for {request.Url}");
    }
}
