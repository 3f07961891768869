using Muster.Centrifugo.Client;
using Muster.Node;
using Muster.Node.Connection;

namespace Muster.UnitTests.Node;

public sealed class CallTimingTests
{
    [Fact]
    public void No_second_holds_100_calls_however_eager_the_node_is()
    {
        var pacer = new CallPacer();
        var sent = new List<TimeSpan>();
        var now = Seconds(100);
        for (var i = 0; i < 1000; i++)
        {
            if (i == 500) now += Seconds(60);
            now += pacer.Reserve(now);
            sent.Add(now);
        }

        Assert.InRange(sent.Max(start => sent.Count(at => at >= start && at <= start + Seconds(1))), 90, 99);
        Assert.Equal(CallPacer.Burst, sent.Count(at => at == sent[0]));
    }

    [Theory]
    [InlineData(1, 0, 0.125)]
    [InlineData(1, 1, 0.25)]
    [InlineData(3, 1, 1)]
    [InlineData(6, 0, 2.5)]
    [InlineData(int.MaxValue, 1, 5)]
    public void The_back_off_doubles_up_to_five_seconds_with_jitter(int failures, double jitter, double expected) =>
        Assert.Equal(Seconds(expected), Backoff.Default.Delay(failures, jitter));

    [Theory]
    [InlineData(null, 0.25)]
    [InlineData(30, 30.25)]
    [InlineData(-5, 0.25)]
    [InlineData(86_400, 300.25)]
    public void Retry_After_is_honoured_within_reason(int? asked, double expected)
    {
        var refusal = new ServerHttpException("busy") { RetryAfter = asked * Seconds(1) };

        Assert.Equal(Seconds(expected), RetryPolicy.Pause(Seconds(0.25), refusal));
    }

    [Fact]
    public void A_node_calls_on_connecting_then_when_it_has_cause_or_after_five_silent_seconds()
    {
        var schedule = new CallSchedule(new NodeTimings());
        Assert.Equal(TimeSpan.Zero, schedule.NextCallAt(wantedAt: null));
        Assert.True(schedule.IsResyncDue(Seconds(100)));

        schedule.Resynced(Seconds(100));
        schedule.Answered(Seconds(100));

        Assert.Equal(Seconds(105), schedule.NextCallAt(wantedAt: null));
        Assert.Equal(Seconds(101), schedule.NextCallAt(wantedAt: Seconds(101)));
        Assert.Equal((false, true), (schedule.IsResyncDue(Seconds(114)), schedule.IsResyncDue(Seconds(115))));
    }

    [Fact]
    public void After_a_failure_it_waits_out_the_pause_resyncs_and_does_not_count_as_connected()
    {
        var schedule = new CallSchedule(new NodeTimings());
        schedule.Resynced(Seconds(100));
        schedule.Answered(Seconds(100));

        schedule.Failed(retryAt: Seconds(103));

        Assert.Equal(Seconds(103), schedule.NextCallAt(wantedAt: Seconds(101)));
        Assert.True(schedule.IsResyncDue(Seconds(103)));
        Assert.Null(schedule.AnsweringSince);
    }

    private static TimeSpan Seconds(double seconds) => TimeSpan.FromSeconds(seconds);
}
