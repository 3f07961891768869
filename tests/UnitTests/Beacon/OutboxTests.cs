using System.Text;
using Muster.Beacon.Clients;

namespace Muster.UnitTests.Beacon;

public sealed class OutboxTests
{
    [Fact]
    public async Task The_connect_reply_goes_first_and_waiting_messages_share_a_frame()
    {
        var outbox = new Outbox(maxBytes: 100);
        outbox.TryAdd("one"u8.ToArray());
        outbox.Open("connected"u8.ToArray());
        outbox.TryAdd("two"u8.ToArray());

        Assert.Equal(["connected", "one\ntwo"], await DrainAsync(outbox));
    }

    [Fact]
    public async Task Frames_keep_the_order_and_only_a_single_message_makes_one_larger_than_64_KiB()
    {
        var random = new Random(1);
        var messages = Enumerable.Range(0, 200).Select(n => $"{n}".PadRight(random.Next(4, 1 << random.Next(3, 18)))).ToList();
        var outbox = new Outbox(int.MaxValue);
        outbox.Open("connected"u8.ToArray());
        messages.ForEach(message => outbox.TryAdd(Encoding.UTF8.GetBytes(message)));

        var frames = (await DrainAsync(outbox))[1..];

        Assert.Equal(messages, frames.SelectMany(frame => frame.Split('\n')));
        Assert.All(frames.Where(frame => frame.Contains('\n')), frame => Assert.InRange(frame.Length, 1, 64 * 1024));
    }

    [Fact]
    public async Task Nothing_is_delivered_across_the_gap_that_an_overflow_leaves()
    {
        var outbox = new Outbox(maxBytes: 6);
        outbox.Open("connected"u8.ToArray());

        Assert.True(outbox.TryAdd("123456"u8.ToArray()));
        Assert.False(outbox.TryAdd("7"u8.ToArray()));
        Assert.Equal(["connected"], await DrainAsync(outbox));
    }

    private static async Task<List<string>> DrainAsync(Outbox outbox)
    {
        var frames = new List<string>();
        outbox.Complete();
        await outbox.DrainAsync(frame =>
        {
            frames.Add(Encoding.UTF8.GetString(frame.Span));
            return ValueTask.CompletedTask;
        });
        return frames;
    }
}
