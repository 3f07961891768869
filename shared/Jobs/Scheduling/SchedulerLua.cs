using System.Buffers.Text;
using System.Security.Cryptography;
using Muster.Coordination;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling;

/// <summary>What the scripts' wrappers share.</summary>
internal static class SchedulerLua
{
    public const int NonceLength = 16;

    public static EmbeddedLua Load(string name) => new(typeof(SchedulerLua).Assembly, name);

    public static string NewNonce() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(NonceLength * 3 / 4));

    public static RedisResult[] Items(this RedisResult list) => (RedisResult[])list!;

    public static string Text(this RedisResult value) => (string)value!;

    public static Guid Id(this RedisResult value) => Guid.Parse(value.Text());

    public static Guid? OptionalId(this RedisResult value) => value.Text() is { Length: > 0 } id ? Guid.Parse(id) : null;
}
