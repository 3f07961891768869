using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Security;

public sealed class SignedRequestTests(TestServers servers)
{
    private const string Path = "/nodes/register";

    private static readonly byte[] Body = """{"name":"a","workloads":[],"maxParallel":1}"""u8.ToArray();

    [Fact]
    public async Task A_replayed_request_is_refused_and_its_nonce_is_kept_for_two_minutes()
    {
        var plane = await servers.SharedAsync();
        await using var node = new PuppetNode(plane.Url);
        var nonce = Guid.NewGuid().ToString();
        var headers = node.Sign("POST", Path, Body, nonce: nonce);

        var answers = await Task.WhenAll(
            Enumerable.Range(0, 5).Select(_ => new ApiUser(plane.Url).PostAsync(Path, Body, headers)));

        Assert.Single(answers, answer => answer.Status == 200);
        Assert.All(answers.Where(answer => answer.Status != 200), answer => answer.AssertProblem(401, "replayed"));
        var lifetime = await plane.Redis.KeyTimeToLiveAsync(Assert.Single(await plane.KeysAsync(nonce)));
        Assert.InRange(lifetime!.Value.TotalSeconds, 61, 120);
    }

    [Fact]
    public async Task An_altered_request_is_refused_and_does_not_spend_the_nonce()
    {
        var anyone = new ApiUser((await servers.SharedAsync()).Url);
        await using PuppetNode node = new(anyone.Server), other = new(anyone.Server);
        var headers = node.Sign("POST", Path, Body);
        (string, string)[] With(string name, string value) => [.. headers.Select(h => h.Name == name ? (name, value) : h)];

        Answer[] refusals =
        [
            await anyone.PostAsync(Path, (byte[])[.. Body, (byte)' '], headers),
            await anyone.PostAsync($"{Path}?x=1", Body, headers),
            await anyone.PostAsync("/nodes/token", Body, headers),
            await anyone.PostAsync(Path, Body, node.Sign("GET", Path, Body)),
            await anyone.PostAsync(Path, Body, With("X-Node-Key", Convert.ToBase64String(other.PublicKey))),
            await anyone.PostAsync(Path, Body, With("X-Node-Key", "short")),
            await anyone.PostAsync(Path, Body, With("X-Node-Timestamp", $"{long.Parse(headers[1].Value, null) + 1}")),
            await anyone.PostAsync(Path, Body, With("X-Node-Timestamp", "now")),
            await anyone.PostAsync(Path, Body, With("X-Node-Nonce", Guid.NewGuid().ToString())),
            await anyone.PostAsync(Path, Body, With("X-Node-Signature", Convert.ToBase64String(new byte[64]))),
            await anyone.PostAsync(Path, Body, node.Sign("POST", Path, Body, nonce: "1")),
            await anyone.PostAsync(Path, Body),
        ];

        Assert.All(refusals, answer => answer.AssertProblem(401, "bad_signature"));
        Assert.Equal(200, (await anyone.PostAsync(Path, Body, headers)).Status);
    }

    [Fact]
    public async Task The_query_is_signed_as_it_was_sent()
    {
        await using var node = new PuppetNode((await servers.SharedAsync()).Url);

        Assert.Equal(200, (await node.SendAsync(HttpMethod.Post, $"{Path}?a=b%20c&d=%2F", Body)).Status);
    }

    [Theory]
    [InlineData(-61, false)]
    [InlineData(-30, true)]
    [InlineData(59, true)]
    [InlineData(90, false)]
    public async Task The_timestamp_must_be_within_a_minute_and_a_refusal_tells_the_time(int seconds, bool accepted)
    {
        var anyone = new ApiUser((await servers.SharedAsync()).Url);
        await using var node = new PuppetNode(anyone.Server);
        var before = DateTimeOffset.UtcNow;

        var answer = await anyone.PostAsync(Path, Body, node.Sign("POST", Path, Body, before.AddSeconds(seconds)));

        Assert.Equal(accepted, answer.Status == 200);
        if (accepted) return;
        var serverTime = answer.AssertProblem(401, "clock_skew").ServerTime!.Value;
        Assert.InRange(serverTime, before.ToUnixTimeMilliseconds(), DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
    }
}
