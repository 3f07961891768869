using Muster.Bundles;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Programs;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.Bundles;

public sealed class BundleApiTests(TestServers servers)
{
    private static readonly string NoSuchHash = new('0', 64);
    private static readonly string[] Command = ["x"];

    [Fact]
    public async Task A_bundle_is_stored_once_and_only_its_organisations_nodes_get_it_from_any_offset()
    {
        var (org, other) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        var text = string.Join(',', Enumerable.Range(0, 40_000));
        var hash = Tar.Hash(ApiUser.ToBytes(text));
        (await org.Admin.GetAsync($"/api/bundles/{hash}")).AssertProblem(404, "not_found");

        var together = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => PutAsync(org, hash, text)));

        Assert.All(together, answer => Assert.Equal(new(hash, text.Length), answer.As<BundleView>()));
        Assert.Equal((200, 1), ((await PutAsync(org, hash, text)).Status, await CountAsync(org)));
        await using var node = await org.NewPuppetAsync();
        await using var stranger = await other.NewPuppetAsync();
        foreach (var offset in new[] { 0, 81_920, 100_001, text.Length })
        {
            Assert.Equal(text[offset..], (await node.SendAsync(HttpMethod.Get, $"/bundles/{hash}?offset={offset}")).Text);
        }

        (await node.SendAsync(HttpMethod.Get, $"/bundles/{hash}?offset=-1")).AssertProblem(400, "invalid_request", "offset");
        (await stranger.SendAsync(HttpMethod.Get, $"/bundles/{hash}")).AssertProblem(404, "not_found");
        (await other.Admin.GetAsync($"/api/bundles/{hash}")).AssertProblem(404, "not_found");
        (await SubmitAsync(other, hash)).AssertProblem(400, "invalid_request", "config.bundle");
    }

    [Fact]
    public async Task An_upload_that_is_wrong_too_large_or_cut_off_stores_nothing()
    {
        var org = await servers.NewOrganisationAsync();

        (await PutAsync(org, NoSuchHash, "other bytes")).AssertProblem(400, "invalid_request", "hash");
        (await PutAsync(org, "ABC", "x")).AssertProblem(400, "invalid_request", "hash");
        (await PutAsync(org, NoSuchHash, "")).AssertProblem(400, "invalid_request", "Content-Length");
        (await PutPartAsync(org, declared: Limits.MaxBundleBytes + 1, sent: 0)).AssertProblem(413, "too_large");
        await Assert.ThrowsAsync<HttpRequestException>(() => PutPartAsync(org, declared: 1_000_000, sent: 500_000));

        await Eventually.ReadAsync(() => CountAsync(org), count => count == 0);
    }

    [Fact]
    public async Task A_bundle_may_be_larger_than_any_other_request()
    {
        var (org, archive) = (await servers.NewOrganisationAsync(), new byte[31_000_000]);

        Assert.Equal(201, (await PutAsync(org, Tar.Hash(archive), archive)).Status);
    }

    [Theory]
    [InlineData("{}", "config.bundle")]
    [InlineData("""{"bundle": "../x", "command": ["x"]}""", "config.bundle")]
    [InlineData("""{"bundle": "HASH"}""", "config.command")]
    [InlineData("""{"bundle": "HASH", "command": "python3 x.py"}""", "config.command")]
    [InlineData("""{"bundle": "HASH", "command": []}""", "config.command")]
    [InlineData("""{"bundle": "HASH", "command": ["x", 1]}""", "config.command")]
    [InlineData("""{"bundle": "HASH", "command": ["x\u0000"]}""", "config.command")]
    [InlineData("""{"bundle": "HASH", "command": ["x"], "mode": "daemon"}""", "config.mode")]
    [InlineData("""{"bundle": "HASH", "command": ["x"], "config": []}""", "config.config")]
    [InlineData("""{"bundle": "HASH", "command": ["x"], "strike": 90}""", "config.strike")]
    public async Task A_program_of_the_wrong_shape_is_refused_by_its_field(string config, string field)
    {
        var org = await servers.NewOrganisationAsync();
        config = config.Replace("HASH", await UploadAsync(org, "x"));

        var answer = await org.Admin.PostAsync(
            "/api/jobs", $$"""{"workload": "program", "iterations": 1, "config": {{config}}}""");

        answer.AssertProblem(400, "invalid_request", field);
    }

    [Theory]
    [InlineData(100, 10, 10)]
    [InlineData(10_000, 100, 100)]
    [InlineData(1_000_000, 10_000, 100)]
    [InlineData(1_000_001, 10_001, 100)]
    [InlineData(1_000_000_000, 1_000_000, 1_000)]
    [InlineData(Limits.MaxIterations, 1_000_000, 1_000_000)]
    public async Task A_program_gets_at_most_a_hundred_chunks_until_each_has_a_million_iterations(
        long iterations, long chunkSize, int chunks)
    {
        var org = await servers.NewOrganisationAsync();
        var config = new { bundle = await UploadAsync(org, "x"), command = Command };

        var job = await org.Admin.SubmitAsync(new { workload = "program", iterations, config });

        Assert.Equal((chunkSize, chunks), (job.ChunkSize, job.Progress.Total));
    }

    [Fact]
    public async Task A_bundle_expires_a_week_after_its_last_job_and_never_before_that_job_ends()
    {
        var org = await servers.NewOrganisationAsync();
        var (store, needed) = (new BundleStore(org.Plane.Postgres), await UploadAsync(org, "needed"));
        var job = (await SubmitAsync(org, needed)).As<JobView>();
        await UploadAsync(org, "unused");
        async Task<int> CountAfterAsync(int days)
        {
            await ChangeAsync(org, $"UPDATE muster.bundles SET used_at = used_at - interval '{days} days'");
            await store.ExpireAsync(CancellationToken.None);
            return await CountAsync(org);
        }

        Assert.Equal((2, 1), (await CountAfterAsync(6), await CountAfterAsync(2)));
        await Assert.ThrowsAsync<PostgresException>(() => ChangeAsync(org, "DELETE FROM muster.bundles"));

        (await org.Admin.PostAsync($"/api/jobs/{job.Id}/cancel")).As<JobView>();
        Assert.Equal((1, 0), (await CountAfterAsync(6), await CountAfterAsync(2)));
    }

    [Fact]
    public async Task At_the_quota_an_idle_bundle_makes_way_and_one_in_use_does_not()
    {
        var org = await servers.NewOrganisationAsync();
        var needed = await UploadAsync(org, "0");
        (await SubmitAsync(org, needed)).As<JobView>();
        for (var i = 1; i < 16; i++) await UploadAsync(org, $"{i}");
        await ChangeAsync(org, $"UPDATE muster.bundles SET bytes = {Limits.MaxBundleBytes}");

        (await PutAsync(org, Tar.Hash("new"u8.ToArray()), "new")).AssertProblem(429, "limit_reached");
        await ChangeAsync(org, "UPDATE muster.bundles SET used_at = used_at - interval '11 minutes'");
        await UploadAsync(org, "new");

        Assert.Equal(16, await CountAsync(org));
        Assert.Equal(200, (await org.Admin.GetAsync($"/api/bundles/{needed}")).Status);
        Assert.Equal(404, (await org.Admin.GetAsync($"/api/bundles/{Tar.Hash("1"u8.ToArray())}")).Status);
    }

    private static Task<Answer> PutAsync(Organisation org, string hash, object body) =>
        org.Admin.SendAsync(HttpMethod.Put, $"/api/bundles/{hash}", body);

    private static async Task<string> UploadAsync(Organisation org, string text) =>
        (await PutAsync(org, Tar.Hash(ApiUser.ToBytes(text)), text)).As<BundleView>().Hash;

    private static Task<Answer> SubmitAsync(Organisation org, string bundle) => org.Admin.PostAsync(
        "/api/jobs",
        new { workload = "program", iterations = 1, config = new { bundle, command = Command, config = new { nul = "\0" } } });

    private static Task<int> CountAsync(Organisation org) => org.Plane.Postgres.SingleAsync<int>(
        "SELECT count(*)::integer FROM muster.bundles WHERE organisation_id = @Id", new { org.Id }, CancellationToken.None);

    private static Task<int> ChangeAsync(Organisation org, string sql) =>
        org.Plane.Postgres.ExecuteAsync($"{sql} WHERE organisation_id = @Id", new { org.Id }, CancellationToken.None);

    /// <summary>Declares one length and sends less, once the server has asked for the body.</summary>
    private static async Task<Answer> PutPartAsync(Organisation org, long declared, int sent)
    {
        using var http = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, Expect100ContinueTimeout = Eventually.Patience });
        using var request = new HttpRequestMessage(HttpMethod.Put, new Uri(org.Plane.Url, $"/api/bundles/{NoSuchHash}"))
        {
            Headers = { Authorization = new("Bearer", org.Admin.Key), ExpectContinue = true },
            Content = new ByteArrayContent(new byte[sent]) { Headers = { ContentLength = declared } },
        };
        using var response = await http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        return new((int)response.StatusCode, text, response.Content.Headers.ContentType?.MediaType, response.Headers);
    }
}
