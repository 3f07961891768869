using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>
/// An embedded .lua file. Redis has no <c>require</c>, so a line <c>--#include other.lua</c> is replaced by that file, the first
/// time that it is named.
/// </summary>
public sealed partial class EmbeddedLua
{
    private readonly string source;
    private readonly string hash;

    public EmbeddedLua(Assembly assembly, string name)
    {
        source = Read(assembly, name, []);
#pragma warning disable CA5350 // SHA-1 is how Redis names a script; nothing is secured by it.
        hash = Convert.ToHexStringLower(SHA1.HashData(Encoding.UTF8.GetBytes(source)));
#pragma warning restore CA5350
    }

    /// <summary>Sends the hash alone, and the source only to a server that has lost it or never had it.</summary>
    public async Task<RedisResult> RunAsync(IDatabase redis, RedisKey[] keys, RedisValue[] args)
    {
        try
        {
            return await redis.ScriptEvaluateAsync(hash, keys, args);
        }
        catch (RedisServerException ex) when (ex.Message.StartsWith("NOSCRIPT", StringComparison.Ordinal))
        {
            return await redis.ScriptEvaluateAsync(source, keys, args, CommandFlags.NoScriptCache);
        }
    }

    private static string Read(Assembly assembly, string name, HashSet<string> included)
    {
        if (!included.Add(name)) return "";
        using var reader = new StreamReader(assembly.GetManifestResourceStream(name) ?? throw new FileNotFoundException(name));
        return Include().Replace(reader.ReadToEnd(), line => Read(assembly, line.Groups[1].Value, included));
    }

    [GeneratedRegex(@"^--#include (\S+)", RegexOptions.Multiline)]
    private static partial Regex Include();
}
