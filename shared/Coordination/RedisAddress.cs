using System.Net;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>Reads where Redis is, as a URL or as StackExchange.Redis's own configuration string.</summary>
public static class RedisAddress
{
    private static readonly CommandMap WithoutEcho = CommandMap.Create(["ECHO"], available: false);

    /// <returns>Null if <paramref name="text"/> is neither form.</returns>
    public static ConfigurationOptions? Parse(string text)
    {
        try
        {
            (text, var authority) = RedisAuthority.Split(text);
            var address = Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "redis" or "rediss"
                ? FromUrl(url)
                : ConfigurationOptions.Parse(text);
            if (authority is not null) address.TrustOnly(authority);
            address.AbortOnConnectFail = false;
            address.AllowAdmin = true; // The client counts INFO as an admin's command.
            address.ReconnectRetryPolicy = new LinearRetry(maxRetryElapsedTimeAllowedMilliseconds: 500);

            // The client's own threads would pass each reply on to the pool anyway, one wake-up later.
            address.SocketManager = SocketManager.ThreadPool;

            // A command kept back until Redis returns would run long after its caller was told that it failed.
            address.BacklogPolicy = BacklogPolicy.FailFast;

            // The client would greet with ECHO, which a Redis Sentinel lacks. Named by mistake, one would pass for a dead server.
            if (address.ServiceName is null && address.CommandMap == CommandMap.Default) address.CommandMap = WithoutEcho;

            // A mistyped URL would be taken whole for a host's name, and so reach DNS and the log with its password.
            var isMistyped =
                address.EndPoints.OfType<DnsEndPoint>().Any(at => Uri.CheckHostName(at.Host) == UriHostNameType.Unknown);
            return address.EndPoints.Count == 0 || isMistyped ? null : address;
        }
        catch (Exception ex) when (ex is ArgumentException or FormatException)
        {
            return null;
        }
    }

    private static ConfigurationOptions FromUrl(Uri url)
    {
        var login = url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString).ToArray();
        return new()
        {
            EndPoints = { { url.IdnHost, url.Port > 0 ? url.Port : 6379 } },
            Ssl = url.Scheme == "rediss",
            User = login is [{ Length: > 0 } user, _] ? user : null,
            Password = login[^1] is { Length: > 0 } password ? password : null,
            DefaultDatabase = url.AbsolutePath.Length > 1 ? int.Parse(url.AbsolutePath[1..], null) : null,
        };
    }
}
