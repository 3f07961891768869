using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Orchestrator.Messages;

/// <summary>
/// A stream for each box. It has one reader, so needs no consumer group: what has not been deleted is what is owed.
/// </summary>
internal sealed class RedisMailboxes(IDatabase redis) : IMailboxes
{
    private static readonly EmbeddedLua Post = new(typeof(RedisMailboxes).Assembly, "post_letter.lua");
    private static readonly EmbeddedLua Read = new(typeof(RedisMailboxes).Assembly, "read_letters.lua");
    private static readonly EmbeddedLua Acknowledge = new(typeof(RedisMailboxes).Assembly, "acknowledge_letter.lua");

    public async Task<string?> PostAsync(string box, byte[] body, TimeSpan keepFor) => (string?)await Post.RunAsync(
        redis,
        Keys(box),
        [Guid.NewGuid().ToString("N"), body, (long)keepFor.TotalMilliseconds, IMailboxes.MaxLetters, IMailboxes.MaxBytes]);

    public async Task<IReadOnlyList<Letter>> ReadAsync(string box, int limit) =>
        Letters(await Read.RunAsync(redis, Keys(box), [limit]));

    public async Task<Letter?> FindAsync(string box, string id) =>
        Letters(await Read.RunAsync(redis, Keys(box), [1, id])).SingleOrDefault();

    public async Task<bool> AcknowledgeAsync(string box, string id) => (bool)await Acknowledge.RunAsync(redis, Keys(box), [id]);

    public async Task<int> CountAsync(string box) => (int)(await Read.RunAsync(redis, Keys(box), [0]))[0];

    public Task DeleteAsync(string box) => redis.KeyDeleteAsync(Keys(box));

    public IDisposable Listen(string box, Action hint)
    {
        var (subscriber, channel) = (redis.Multiplexer.GetSubscriber(), RedisChannel.Literal(Keys(box)[0].ToString()));
        Action<RedisChannel, RedisValue> handler = (_, _) => hint();

        // A letter that came before the subscription did would get no hint, so the subscription is one itself.
        _ = subscriber.SubscribeAsync(channel, handler).ContinueWith(_ => hint(), TaskScheduler.Default);
        return new Subscription(() => subscriber.Unsubscribe(channel, handler, CommandFlags.FireAndForget));
    }

    private static RedisKey[] Keys(string box) => [$"msgbus:{box}", $"msgbus:{box}:bytes", $"msgbus:{box}:expiries"];

    private static List<Letter> Letters(RedisResult reply) =>
        [.. ((RedisResult[])reply!).Skip(1).Chunk(2).Select(pair => new Letter((string)pair[0]!, (byte[])pair[1]!))];
}
