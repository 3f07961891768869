using CsCheck;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;
using Muster.TestSupport;

namespace Muster.UnitTests.Runtimes;

public sealed class OutboxTests
{
    private readonly Outbox outbox = new(_ => { });

    private IEnumerable<(string, string?)> Said =>
        outbox.Peek(int.MaxValue).Select(each => (RuntimeOutput.Said)each.Output).Select(said => (said.Type, said.Text));

    [Fact]
    public void Text_is_merged_only_within_one_type_and_request_and_only_until_it_is_first_sent()
    {
        outbox.Say(EventTypes.Message, "a");
        outbox.Say(EventTypes.Message, "b");
        outbox.Peek(1);
        outbox.Say(EventTypes.Message, "c");
        outbox.Say(EventTypes.Message, "d", Guid.NewGuid());
        outbox.Say(EventTypes.Thought, "e");
        outbox.Say(EventTypes.Warning, "f");
        outbox.Say(EventTypes.Warning, "g");

        Assert.Equal(["ab", "c", "d", "e", "f", "g"], Said.Select(said => said.Item2));
    }

    [Fact]
    public void A_large_screen_continues_as_output()
    {
        var full = new string('x', SessionLimits.MaxEventTextLength);

        outbox.Say(EventTypes.Screen, full + "y");

        Assert.Equal([(EventTypes.Screen, full), (EventTypes.Output, "y")], Said);
    }

    [Fact]
    public void However_text_is_cut_on_its_way_in_it_comes_out_whole_and_with_no_pair_split() =>
        Gen.Select(Gen.Int[1, 40_000], Gen.Bool).Array[1, 8].SampleSeeded(
            pieces =>
            {
                var (box, text, at) = (new Outbox(_ => { }), string.Concat(Enumerable.Repeat("a😀", 110_000)), 0);
                foreach (var (length, sync) in pieces)
                {
                    box.Say(EventTypes.Output, text[at..(at += length)]);
                    if (sync) box.Peek(1);
                }

                box.Say(EventTypes.Output, text[at..]);
                var texts = box.Peek(int.MaxValue).ConvertAll(each => ((RuntimeOutput.Said)each.Output).Text!);
                Assert.Equal(text, string.Concat(texts));
                Assert.All(texts, each => Assert.InRange(each.Length, 1, SessionLimits.MaxEventTextLength));
                Assert.DoesNotContain(texts, each => char.IsHighSurrogate(each[^1]));
            },
            count: 20);

    [Fact]
    public void There_is_no_room_while_too_much_is_unacknowledged()
    {
        outbox.Say(EventTypes.Output, new string('x', Outbox.MaxBytes + SessionLimits.MaxEventTextLength));
        var room = outbox.Room;
        outbox.Acknowledge(1);
        Assert.False(room.IsCompleted);

        outbox.Acknowledge(10);

        Assert.True(room.IsCompleted);
    }

    [Fact]
    public void A_flood_leaves_room_in_a_sync_for_the_few_words_of_others()
    {
        static SizedOutput[] Sized(int count, int bytes) => [.. Enumerable.Repeat(new SizedOutput(new(), bytes), count)];

        Assert.Equal([5, 0, 5, 3], SyncBudget.Share([Sized(50, 100), [], Sized(50, 100), Sized(3, 10)], budget: 1000));
    }
}
