using Microsoft.AspNetCore.Http;
using Muster.Contracts;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers.Redis;
using Muster.TestSupport;
using RabbitMQ.Client;

namespace Muster.IntegrationTests.Intake;

/// <summary>The contract, and what does not depend on the broker.</summary>
public sealed class RabbitMqIntakeTests(TestServers servers, TestRabbitMq rabbit)
    : IntakeContract(servers, rabbit), IClassFixture<TestRabbitMq>
{
    protected override string? IdToRedeliver => "order 1";

    [Fact]
    public async Task Two_replicas_make_one_job_of_many_copies_and_ask_Portal_once()
    {
        await using var one = await StartAsync();
        await using var other = await StartAsync();
        await Eventually.TrueAsync(() => one.Logs.Has("Consuming") && other.Logs.Has("Consuming"));

        for (var copy = 0; copy < 20; copy++) await rabbit.PublishAsync(Queue, "order 1", Job(1));

        await Eventually.TrueAsync(() => Settled(one) + Settled(other) == 20);
        await AssertSeedsAsync([1]);
        Assert.True(Settled(one) > 0 && Settled(other) > 0);
        Assert.True(Portal.Calls == 1 || one.Logs.Has("is waiting") || other.Logs.Has("is waiting"));

        static int Settled(HostedService intake) => intake.Logs.Lines.Count(line => line.Contains("is job"));
    }

    [Fact]
    public async Task A_message_waits_out_whatever_is_not_its_own_fault()
    {
        using var folder = new ScratchFolder();
        await using var redis = await LocalRedis.StartAsync(new(folder.Path), ct: Ct);
        Settings["ConnectionStrings:Redis"] = redis.ConnectionString;
        await using var intake = await StartAsync();
        (int Status, string Body)[] answers =
        [
            (503, Problem(ProblemCodes.Unavailable)),
            (401, Problem(ProblemCodes.Unauthorized)),
            (429, Problem(ProblemCodes.LimitReached)),
            (400, "<html>A proxy's own page</html>"),
            (200, "ok"),
        ];

        await redis.StopAsync();
        await rabbit.PublishAsync(Queue, "0", Job(0));
        await Eventually.TrueAsync(() => intake.Logs.Has("waiting for Redis"));
        Assert.Equal(0, Portal.Calls);
        await redis.RestartAsync(Ct);
        await UntilSettledAsync(intake, count: 1);

        foreach (var (index, (status, body)) in answers.Index())
        {
            Portal.Fault = (context, _) => PortalRelay.WriteAsync(context, status, body);
            await rabbit.PublishAsync(Queue, $"{index + 1}", Job(index + 1));
            await Eventually.TrueAsync(() => intake.Logs.Has($"waiting for Portal: It answered {status}"));
            Portal.Fault = null;
            await UntilSettledAsync(intake, count: index + 2);
        }

        await AssertSeedsAsync([0, 1, 2, 3, 4, 5]);
        Assert.False(intake.Logs.Has("dead letters"));
    }

    [Fact]
    public async Task A_message_on_which_Portal_always_fails_is_set_aside()
    {
        Portal.Fault = (context, _) =>
            PortalRelay.WriteAsync(context, StatusCodes.Status500InternalServerError, Problem(ProblemCodes.Internal));
        await rabbit.PublishAsync(Queue, "poison", Job(1));

        await using var intake = await StartAsync();

        Assert.Contains("failed on this message 5 times", Assert.Single(await rabbit.DeadLettersAsync(Queue, 1)).Reason);
    }

    [Fact]
    public async Task Organisations_that_share_Redis_and_a_queues_name_each_get_their_job()
    {
        foreach (var user in new[] { Organisation.Admin, (await Organisation.Plane.NewOrganisationAsync()).Admin })
        {
            Settings["Intake:ApiKey"] = user.Key;
            await rabbit.PublishAsync(Queue, "order 1", Job(1));
            await using var intake = await StartAsync();

            await Eventually.TrueAsync(async () => await SeedsAsync(user) is [1]);
        }
    }

    [Fact]
    public async Task A_header_of_any_case_or_type_is_an_id_and_no_header_keeps_a_dead_letter_from_arriving()
    {
        await using var intake = await StartAsync();
        await Eventually.TrueAsync(() => intake.Logs.Has("Consuming"));

        await PublishAsync(Job(1), "idempotency-key", 7);
        await PublishAsync(Job(1), "Idempotency-Key", "7");
        await PublishAsync(Job(2), "Idempotency-Key", new BinaryTableValue([0xFE]));
        await PublishAsync(Job(3), "Idempotency-Key", new BinaryTableValue([0xFF]));
        await PublishAsync(Job(4), "CC", new List<object> { Queue });
        await PublishAsync(Job(5), "padding", new string('x', 130_950));

        Assert.All(await rabbit.DeadLettersAsync(Queue, 2), letter => Assert.Contains("needs an id", letter.Reason));
        await AssertSeedsAsync([1, 2, 3]);
        await intake.DisposeAsync();
        Assert.Equal(2, intake.Logs.Lines.Count(line => line.Contains("dead letters")));

        ValueTask PublishAsync(byte[] body, string header, object value) => rabbit.Channel.BasicPublishAsync(
            "", Queue, true, new BasicProperties { Headers = new Dictionary<string, object?> { [header] = value } }, body);
    }

    [Fact]
    public async Task Queues_that_are_deleted_are_made_again_and_a_dead_letter_is_not_lost_meanwhile()
    {
        await using var intake = await StartAsync();
        await Eventually.TrueAsync(() => intake.Logs.Has("Consuming"));

        await rabbit.Channel.QueueDeleteAsync($"{Queue}.dead", cancellationToken: Ct);
        await rabbit.PublishAsync(Queue, "bad", []);
        await Eventually.TrueAsync(() => intake.Logs.Has("Connecting to RabbitMQ again"));
        Assert.Contains("is empty", Assert.Single(await rabbit.DeadLettersAsync(Queue, 1)).Reason);

        await rabbit.Channel.QueueDeleteAsync(Queue, cancellationToken: Ct);
        await rabbit.PublishAsync(Queue, "good", Job(1));
        await Eventually.TrueAsync(async () => await SeedsAsync() is [1]);
    }

    [Fact]
    public async Task A_wrong_password_is_reported_as_that_and_is_not_logged()
    {
        Settings["RabbitMq:Url"] = rabbit.Url.Replace(":guest@", ":mistyped@");

        await using var intake = await StartAsync();

        await Eventually.TrueAsync(() => intake.Logs.Has("Connecting to RabbitMQ again: ACCESS_REFUSED"));
        Assert.False(intake.Logs.Has("mistyped"));
    }

    private static string Problem(string code) => $$"""{"code": "{{code}}", "detail": "Not now."}""";
}
