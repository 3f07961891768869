using System.Text;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.IntegrationTests.Monitoring;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Intake;

/// <summary>What Intake promises with either broker. A job is known by its seed.</summary>
public abstract class IntakeContract(TestServers servers, IBroker broker) : IAsyncLifetime
{
    protected string Queue { get; } = $"jobs-{Guid.NewGuid():N}";

    protected Organisation Organisation { get; private set; } = null!;

    protected PortalRelay Portal { get; private set; } = null!;

    protected Dictionary<string, string?> Settings { get; private set; } = [];

    protected static CancellationToken Ct => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        Organisation = await servers.NewOrganisationAsync();
        Portal = await PortalRelay.StartAsync(Organisation.Plane.UrlOf("Portal"));
        Settings = new(broker.SettingsFor(Queue))
        {
            ["Services:Portal"] = Portal.Url.ToString(),
            ["Intake:ApiKey"] = Organisation.Admin.Key,
            ["ConnectionStrings:Redis"] = await servers.NewRedisAsync(),
        };
    }

    public async ValueTask DisposeAsync()
    {
        await Portal.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Each_message_makes_one_job_or_a_dead_letter_with_the_reason()
    {
        (string Id, byte[] Body, string Reason)[] bad =
        [
            ("syntax", "{\"workload\": "u8.ToArray(), "not valid JSON"),
            ("range", """{"workload": "test", "iterations": 0}"""u8.ToArray(), "iterations must be"),
            ("latin-1", Encoding.Latin1.GetBytes("""{"workload": "café", "iterations": 1}"""), "UTF-8"),
            ("empty", [], "is empty"),
            ("huge", new byte[(4 * Limits.MaxConfigBytes) + 1], "at most 4,194,304"),
            ("first", Job(99), "already used for a different job"),
        ];
        await broker.PublishAsync(Queue, "first", Job(1));
        await broker.PublishAsync(Queue, "first", Job(1));
        foreach (var (id, body, _) in bad) await broker.PublishAsync(Queue, id, body);
        await broker.PublishAsync(Queue, "utf-16", [0xFF, 0xFE, .. Encoding.Convert(Encoding.UTF8, Encoding.Unicode, Job(2))]);
        await broker.PublishAsync(Queue, "same job again", Job(1));

        await using var intake = await StartAsync();

        var metrics = await UntilSettledAsync(intake, count: 10);
        await AssertSeedsAsync([1, 1, 2]);
        Assert.Equal([1], metrics.Values("muster_intake_messages_total", "repeated"));
        Assert.Equal([1], metrics.Values("muster_dedupe_claims_total", "done"));
        Assert.InRange(metrics.Values("muster_dedupe_releases_total").Single(), 4, double.MaxValue);
        foreach (var (sent, letter) in bad.Zip(await broker.DeadLettersAsync(Queue, bad.Length)))
        {
            Assert.Contains(sent.Reason, letter.Reason);
            Assert.True(sent.Body.AsSpan().SequenceEqual(letter.Body), $"The body of '{sent.Id}' changed.");
        }

        await Eventually.TrueAsync(() => intake.Logs.Has("Message same job again from"));
        await intake.DisposeAsync();
        Assert.Equal(0, await broker.UnsettledAsync(Queue));
    }

    [Fact]
    public async Task A_process_killed_in_the_middle_of_a_message_loses_none()
    {
        for (var seed = 1; seed <= 3; seed++) await broker.PublishAsync(Queue, $"{seed}", Job(seed));
        Portal.Fault = (context, _) => Task.Delay(Timeout.Infinite, context.RequestAborted);
        var environment = Settings.ToDictionary(setting => setting.Key.Replace(":", "__"), setting => setting.Value);
        environment["ASPNETCORE_URLS"] = "http://127.0.0.1:0";
        await using var process = ChildProcess.Start("dotnet", [Checkout.Assembly("Intake")], environment);
        await Eventually.TrueAsync(() => Portal.Calls > 0);

        await process.KillAsync();

        Assert.Equal(3, await broker.UnsettledAsync(Queue));
        await ExpireClaimsAsync();
        Portal.Fault = null;
        await using var heir = await StartAsync();
        await UntilSettledAsync(heir, count: 3);
        await AssertSeedsAsync([1, 2, 3]);
    }

    [Fact]
    public async Task A_message_that_is_redelivered_after_its_job_was_committed_makes_no_second_job()
    {
        await broker.PublishAsync(Queue, IdToRedeliver, Job(1));
        Portal.Fault = async (context, forward) =>
        {
            await forward();
            context.Abort();
        };
        await using (await StartAsync()) await Eventually.TrueAsync(async () => await SeedsAsync() is [1]);
        Assert.Equal(1, await broker.UnsettledAsync(Queue));

        // With a Redis that remembers nothing.
        (Portal.Fault, Settings["ConnectionStrings:Redis"]) = (null, await servers.NewRedisAsync());
        await using var heir = await StartAsync();

        var metrics = await UntilSettledAsync(heir, count: 1);
        Assert.Equal([0], metrics.Values("muster_intake_messages_total", "refused"));
        await AssertSeedsAsync([1]);
    }

    /// <summary>Null where the broker's own position serves as an id.</summary>
    protected abstract string? IdToRedeliver { get; }

    protected static byte[] Job(int seed) => ApiUser.ToBytes(new { workload = "test", iterations = 1, seed });

    internal static Task<Scrape> UntilSettledAsync(HostedService intake, int count) => Eventually.ReadAsync(
        () => Scrape.OfAsync(intake.Url), metrics => metrics.Values("muster_intake_messages_total").Sum() >= count);

    protected Task<HostedService> StartAsync() => HostedService.StartAsync(Muster.Intake.Program.Build, Settings);

    protected async Task<long[]> SeedsAsync(ApiUser? user = null) =>
        [.. (await (user ?? Organisation.Admin).GetAsync("/api/jobs")).As<Page<JobView>>().Items.Select(job => job.Seed).Order()];

    protected async Task AssertSeedsAsync(long[] expected) => Assert.Equal(expected, await SeedsAsync());

    /// <summary>Instead of waiting for them to run out.</summary>
    private async Task ExpireClaimsAsync()
    {
        await using var connection = await ConnectionMultiplexer.ConnectAsync(Settings["ConnectionStrings:Redis"]!);
        var redis = connection.GetDatabase();
        foreach (var key in (string[])(await redis.ExecuteAsync("KEYS", "dedupe:*"))!)
        {
            await redis.KeyExpireAsync(key, TimeSpan.FromMilliseconds(1), ExpireWhen.HasExpiry);
        }
    }
}
