using System.Text.RegularExpressions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Browser;

public sealed partial class ServingTests(TestServers servers)
{
    [Fact]
    public async Task The_page_has_a_strict_policy_with_a_fresh_nonce_and_is_never_cached()
    {
        var anyone = new ApiUser((await servers.SharedAsync()).Url);
        var (page, again) = (await anyone.GetAsync("/"), await anyone.GetAsync("/"));

        var nonce = Nonce().Match(PolicyOf(page)).Groups[1].Value;
        Assert.Equal(
            $"default-src 'none'; script-src 'self'; style-src 'self' 'nonce-{nonce}'; img-src 'self' data:; font-src 'self'; "
            + $"connect-src 'self' ws://{anyone.Server.Authority}; frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
            PolicyOf(page));
        Assert.Contains(nonce, page.Text);
        Assert.DoesNotContain(nonce, PolicyOf(again));
        Assert.Equal(("text/html", true), (page.MediaType, page.Headers.CacheControl!.NoStore));
    }

    [Fact]
    public async Task Every_file_that_the_page_names_is_its_own_and_is_cached_for_good()
    {
        var anyone = new ApiUser((await servers.SharedAsync()).Url);
        var types = new HashSet<string?>();
        foreach (var path in Reference().Matches((await anyone.GetAsync("/")).Text).Select(found => found.Groups[1].Value))
        {
            Assert.StartsWith("/assets/", path);
            var asset = await anyone.GetAsync(path);
            Assert.Equal((200, TimeSpan.FromDays(365)), (asset.Status, asset.Headers.CacheControl!.MaxAge));
            Assert.Equal(["nosniff"], asset.Headers.GetValues("X-Content-Type-Options"));
            types.Add(asset.MediaType);
        }

        Assert.Superset(new HashSet<string?> { "text/javascript", "text/css" }, types);
        (await anyone.GetAsync("/assets/gone.js")).AssertProblem(404, "not_found");
        (await anyone.GetAsync("/assets/..%2Findex.html")).AssertProblem(404, "not_found");
    }

    private static string PolicyOf(Answer answer) => answer.Headers.GetValues("Content-Security-Policy").Single();

    [GeneratedRegex("'nonce-([0-9a-f]{32,})'")]
    private static partial Regex Nonce();

    [GeneratedRegex("(?:src|href)=\"([^\"#]+)\"")]
    private static partial Regex Reference();
}
