using System.Text.Json;
using Microsoft.Extensions.Time.Testing;
using Muster.Beacon.Channels;
using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;
using Muster.TestSupport;

namespace Muster.UnitTests.Beacon;

public sealed class ChannelHubTests : IDisposable
{
    private static readonly TimeSpan JobHistoryTtl = TimeSpan.FromSeconds(600);
    private static readonly Publication Event = new(new RawJson(JsonElement.Parse("{}")));

    private readonly FakeTimeProvider time = new();
    private readonly ChannelHub hub;

    public ChannelHubTests()
    {
        var environment = new Dictionary<string, string> { ["CENTRIFUGO_VAR_PROXY_SECRET"] = "secret" };
        hub = new(BeaconSettings.Load(BeaconProcess.ConfigPath, environment), time);
    }

    public void Dispose() => hub.Dispose();

    [Theory]
    [InlineData(150, true)]
    [InlineData(50, true)]
    [InlineData(49, false)]
    [InlineData(151, false)]
    public void Recovery_reaches_back_exactly_as_far_as_the_history(long offset, bool recovered)
    {
        var top = Enumerable.Range(0, 150).Select(_ => hub.Publish("jobs:1", Event)).ToList()[^1];

        var (_, result) = Join("jobs:1", top with { Offset = offset });

        Assert.Equal(recovered, result.Recovered);
        Assert.Equal(recovered ? 150 - offset : 0, result.Publications?.Count ?? 0);
    }

    [Fact]
    public void History_expires_but_a_watched_channel_keeps_its_position()
    {
        Join("jobs:1");
        var first = hub.Publish("jobs:1", Event);
        var second = hub.Publish("jobs:1", Event);

        time.Advance(JobHistoryTtl - TimeSpan.FromSeconds(1));
        Assert.True(Join("jobs:1", first).Result.Recovered);

        time.Advance(TimeSpan.FromSeconds(1));
        Assert.False(Join("jobs:1", first).Result.Recovered);
        Assert.True(Join("jobs:1", second).Result.Recovered);
        Assert.Equal(second with { Offset = 3 }, hub.Publish("jobs:1", Event));
    }

    [Fact]
    public void An_unwatched_channel_is_forgotten_with_its_history_and_returns_in_a_new_epoch()
    {
        var old = hub.Publish("jobs:1", Event);
        time.Advance(JobHistoryTtl / 2);
        Assert.Equal(1, hub.Count);

        time.Advance(JobHistoryTtl / 2);

        Assert.Equal(0, hub.Count);
        Assert.Equal(old.Offset, hub.Publish("jobs:1", Event).Offset);
        Assert.False(Join("jobs:1", old).Result.Recovered);
    }

    [Fact]
    public void A_channel_without_history_is_held_only_while_someone_is_in_it()
    {
        hub.Publish("chunks:complete", Event);
        hub.PresenceStats("nodes:n2");
        var (subscription, _) = Join("nodes:n1");
        Assert.Equal(1, hub.Count);

        hub.Leave(subscription);

        Assert.Equal(0, hub.Count);
    }

    [Fact]
    public void An_idempotency_key_holds_for_five_minutes()
    {
        var first = hub.Publish("jobs:1", Event, idempotencyKey: "k");

        time.Advance(TimeSpan.FromSeconds(299));
        Assert.Equal(first, hub.Publish("jobs:1", Event, idempotencyKey: "k"));

        time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(2, hub.Publish("jobs:1", Event, idempotencyKey: "k").Offset);
    }

    [Fact]
    public void A_subscriber_never_lands_in_a_channel_that_another_thread_is_removing()
    {
        Parallel.For(0, 20_000, _ =>
        {
            var received = 0;
            var subscription = new Subscription("nodes:n1", new("n1", "c1", null), _ => received++);
            hub.Join(subscription, null, _ => { });
            hub.Publish("nodes:n1", Event);
            hub.Leave(subscription);

            Assert.NotEqual(0, received);
        });

        Assert.Equal(0, hub.Count);
    }

    private (Subscription Subscription, SubscribeResult Result) Join(string channel, StreamPosition? from = null)
    {
        var subscription = new Subscription(channel, new("u1", "c1", null), _ => { });
        SubscribeResult? result = null;
        hub.Join(subscription, from, accepted => result = accepted);
        return (subscription, result!);
    }
}
