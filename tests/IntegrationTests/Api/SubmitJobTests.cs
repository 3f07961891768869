using System.Text;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Contracts.Jobs;
using Muster.IntegrationTests.Stack;

namespace Muster.IntegrationTests.Api;

public sealed class SubmitJobTests(TestServers servers)
{
    private static readonly SubmitJobRequest Job = new("test", Iterations: 10);

    [Theory]
    [InlineData("""{"workload":"test","iterations":""", "malformed_json", "body")]
    [InlineData("[]", "malformed_json", "body")]
    [InlineData("""{"workload":"test","iterations":NaN}""", "malformed_json", "body")]
    [InlineData("""{"workload":"test","iterations":1,"iterations":2}""", "malformed_json", "body")]
    [InlineData("""{"workload":"test","iterations":1,"\ud800":2}""", "malformed_json", "body")]
    [InlineData("", "invalid_request", "workload")]
    [InlineData("""{"workload":null,"iterations":1}""", "invalid_request", "workload")]
    [InlineData("""{"workload":"a b","iterations":1}""", "invalid_request", "workload")]
    [InlineData("""{"workload":"\ud800","iterations":1}""", "invalid_request", "workload")]
    [InlineData("""{"workload":"test"}""", "invalid_request", "iterations")]
    [InlineData("""{"workload":"test","iterations":0}""", "invalid_request", "iterations")]
    [InlineData("""{"workload":"test","iterations":1000000000001}""", "invalid_request", "iterations")]
    [InlineData("""{"workload":"test","iterations":1e400}""", "invalid_request", "iterations")]
    [InlineData("""{"workload":"test","iterations":1.5}""", "invalid_request", "iterations")]
    [InlineData("""{"workload":"test","iterations":"10"}""", "invalid_request", "iterations")]
    [InlineData("""{"workload":"test","iterations":1,"chunkSize":0}""", "invalid_request", "chunkSize")]
    [InlineData("""{"workload":"test","iterations":100000001,"chunkSize":1}""", "invalid_request", "chunkSize")]
    [InlineData("""{"workload":"test","iterations":1,"seed":-1}""", "invalid_request", "seed")]
    [InlineData("""{"workload":"test","iterations":1,"seed":9007199254740992}""", "invalid_request", "seed")]
    [InlineData("""{"workload":"test","iterations":1,"priority":101}""", "invalid_request", "priority")]
    [InlineData("""{"workload":"test","iterations":1,"chunkTimeoutSeconds":0}""", "invalid_request", "chunkTimeoutSeconds")]
    [InlineData("""{"workload":"test","iterations":1,"verify":"some"}""", "invalid_request", "verify")]
    [InlineData("""{"workload":"test","iterations":1,"targetError":0}""", "invalid_request", "targetError")]
    [InlineData("""{"workload":"test","iterations":1,"targetError":5}""", "invalid_request", "targetError")]
    [InlineData("""{"workload":"test","iterations":1,"targetError":1e400}""", "invalid_request", "targetError")]
    [InlineData("""{"workload":"test","iterations":1,"targetMetric":"x"}""", "invalid_request", "targetMetric")]
    [InlineData("""{"workload":"test","iterations":1,"config":[]}""", "invalid_request", "config")]
    [InlineData("""{"workload":"test","iterations":1,"config":{"a":"\ud800"}}""", "invalid_request", "config")]
    [InlineData("""{"workload":"test","iterations":1,"chunksize":5}""", "invalid_request", "chunksize")]
    public async Task Bad_input_is_refused_by_its_field_and_stores_nothing(string body, string code, string field)
    {
        var org = await servers.NewOrganisationAsync();

        var problem = (await org.Admin.PostAsync("/api/jobs", body)).AssertProblem(400, code, field);

        Assert.Contains(field, problem.Detail, StringComparison.Ordinal);
        Assert.Equal(0, await StoredRowsAsync(org));
    }

    [Theory]
    [InlineData(Limits.MaxConfigBytes, 201)]
    [InlineData(Limits.MaxConfigBytes + 1, 400)]
    public async Task A_config_may_have_one_megabyte(int bytes, int status)
    {
        var org = await servers.NewOrganisationAsync();

        var answer = await org.Admin.PostAsync(
            "/api/jobs", new { workload = "test", iterations = 1, config = new { a = new string('x', bytes - 8) } });

        Assert.Equal((status, status == 201 ? 2 : 0), (answer.Status, await StoredRowsAsync(org)));
        if (status != 201) answer.AssertProblem(status, "invalid_request", "config");
    }

    [Fact]
    public async Task A_huge_or_deep_config_is_refused()
    {
        var org = await servers.NewOrganisationAsync();
        var deep = $"{string.Concat(Enumerable.Repeat("{\"a\":", 33))}1{new string('}', 33)}";

        (await org.Admin.PostAsync("/api/jobs", $$"""{"workload":"test","iterations":1,"config":{{deep}}}"""))
            .AssertProblem(400, "invalid_request", "config");
        (await org.Admin.PostAsync("/api/jobs", new byte[5 * Limits.MaxConfigBytes])).AssertProblem(413, "too_large", "config");
    }

    [Fact]
    public async Task A_job_file_as_people_save_it_gives_the_same_job_as_a_clean_one()
    {
        var org = await servers.NewOrganisationAsync();
        var clean = await org.Admin.SubmitAsync("""{"workload":"test","iterations":1000000,"config":{"name":"é","n":[1.0]}}""");
        const string Edited =
            "// mine\r\n{\r\n \"workload\": \"test\",\r\n \"iterations\": 1e6, /* lots */\r\n \"config\": { \"name\": \"é\", "
            + "\"n\": [1.0,], },\r\n}\r\n";

        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode })
        {
            var saved = await org.Admin.SubmitAsync((byte[])[.. encoding.Preamble, .. encoding.GetBytes(Edited)]);
            Assert.Equal((clean.ConfigHash, clean.Iterations), (saved.ConfigHash, saved.Iterations));
        }

        (await org.Admin.PostAsync("/api/jobs", Encoding.Latin1.GetBytes(Edited))).AssertProblem(400, "malformed_json", "body");
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1_001, 32, 32)]
    [InlineData(1_000_000, 1_000, 1_000)]
    [InlineData(Limits.MaxIterations, 1_000_000, 1_000_000)]
    public async Task The_chunk_size_is_chosen_from_the_job_alone(long iterations, long chunkSize, int chunks)
    {
        var job = await (await servers.NewOrganisationAsync()).Admin.SubmitAsync(Job with { Iterations = iterations });

        Assert.Equal((chunkSize, new JobProgress(0, chunks), JobStatus.Queued), (job.ChunkSize, job.Progress, job.Status));
    }

    [Fact]
    public async Task Concurrent_requests_with_one_idempotency_key_make_one_job()
    {
        var org = await servers.NewOrganisationAsync();
        var key = ("Idempotency-Key", "once");

        var answers = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => org.Admin.PostAsync("/api/jobs", Job, key)));

        var id = Assert.Single(answers.Select(answer => answer.As<JobView>().Id).Distinct());
        var other = await org.Admin.PostAsync(
            "/api/jobs", new { workload = "test", iterations = 10, config = new { a = 1 } }, key);
        other.AssertProblem(409, "idempotency_key_reused", "Idempotency-Key");
        Assert.Equal(2, await StoredRowsAsync(org));
        Assert.NotEqual(id, (await (await org.NewUserAsync()).PostAsync("/api/jobs", Job, key)).As<JobView>().Id);
    }

    [Fact]
    public async Task A_job_is_seen_by_its_owner_and_its_organisations_admins_alone()
    {
        var org = await servers.NewOrganisationAsync();
        var owner = await org.NewUserAsync();
        var job = await owner.SubmitAsync(Job);

        foreach (var allowed in new[] { owner, await org.NewUserAsync(Role.Admin) })
        {
            Assert.Equal(job.Id, (await allowed.JobAsync(job.Id)).Id);
            Assert.Equal([job.Id], (await allowed.GetAsync("/api/jobs")).As<Page<JobView>>().Items.Select(item => item.Id));
        }

        foreach (var stranger in new[] { await org.NewUserAsync(), (await servers.NewOrganisationAsync()).Admin })
        {
            (await stranger.GetAsync($"/api/jobs/{job.Id}")).AssertProblem(404, "not_found");
            (await stranger.PostAsync($"/api/jobs/{job.Id}/cancel")).AssertProblem(404, "not_found");
            Assert.Empty((await stranger.GetAsync("/api/jobs")).As<Page<JobView>>().Items);
        }
    }

    [Fact]
    public async Task Lists_go_newest_first_by_cursor_and_filter_by_status()
    {
        var admin = (await servers.NewOrganisationAsync()).Admin;
        List<Guid> ids = [];
        for (var i = 0; i < 4; i++) ids.Insert(0, (await admin.SubmitAsync(Job)).Id);
        await admin.PostAsync($"/api/jobs/{ids[2]}/cancel");

        var first = (await admin.GetAsync("/api/jobs?limit=2")).As<Page<JobView>>();
        var last = (await admin.GetAsync($"/api/jobs?limit=2&cursor={first.Next}")).As<Page<JobView>>();

        Assert.Equal(ids, first.Items.Concat(last.Items).Select(job => job.Id));
        Assert.Null(last.Next);
        Assert.Equal(ids[2], Assert.Single((await admin.GetAsync("/api/jobs?status=cancelled")).As<Page<JobView>>().Items).Id);
        (await admin.GetAsync("/api/jobs?limit=501")).AssertProblem(400, "invalid_request", "limit");
        (await admin.GetAsync("/api/jobs?cursor=x")).AssertProblem(400, "invalid_request", "cursor");
        (await admin.GetAsync("/api/jobs?status=1")).AssertProblem(400, "invalid_request", "status");
    }

    private static Task<int> StoredRowsAsync(Organisation org) => org.Plane.Postgres.SingleAsync<int>(
        "SELECT ((SELECT count(*) FROM muster.jobs WHERE organisation_id = @Id) + (SELECT count(*) FROM muster.configs "
        + "WHERE organisation_id = @Id))::int",
        new { org.Id },
        default);
}
