using Muster.IntegrationTests.Stack;

namespace Muster.IntegrationTests.Intake;

public sealed class KafkaIntakeTests(TestServers servers, MockKafka kafka)
    : IntakeContract(servers, kafka), IClassFixture<MockKafka>
{
    protected override string? IdToRedeliver => null;

    [Fact]
    public async Task A_dead_letter_too_large_to_copy_points_at_the_original_and_records_without_ids_are_each_a_job()
    {
        Settings["Kafka:Client:message_max_bytes"] = "1000";
        await kafka.PublishAsync(Queue, id: null, Job(1));
        await kafka.PublishAsync(Queue, id: null, new byte[2000]);
        await kafka.PublishAsync(Queue, id: null, Job(1));

        await using var intake = await StartAsync();

        await UntilSettledAsync(intake, count: 3);
        await AssertSeedsAsync([1, 1]);
        Assert.Matches("not valid JSON.*partition 0, offset 1", Assert.Single(await kafka.DeadLettersAsync(Queue, 1)).Reason);
    }
}
