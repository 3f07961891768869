using System.Web;
using Npgsql;

namespace Muster.Database;

/// <summary>
/// Reads where PostgreSQL is, as a URL (the form that hosted databases give out) or as Npgsql's own connection string.
/// </summary>
public static class PostgresAddress
{
    private static readonly Dictionary<string, string> UrlParameters = new()
    {
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["channel_binding"] = "Channel Binding",
        ["user"] = "Username",
    };

    private static readonly Dictionary<string, object> Defaults = new()
    {
        // Short, so that an outage becomes a 503 before the caller gives up.
        ["Timeout"] = 3,
        ["Command Timeout"] = 10,
        // Five services at this size stay within PostgreSQL's default of 100 connections.
        ["Maximum Pool Size"] = 16,
        // Muster keeps no session state, and PgBouncer's transaction mode cannot reset any.
        ["No Reset On Close"] = true,
        ["GSS Encryption Mode"] = GssEncryptionMode.Disable,
    };

    /// <returns>Null if <paramref name="text"/> is neither form.</returns>
    public static NpgsqlConnectionStringBuilder? Parse(string text)
    {
        try
        {
            var address = Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "postgres" or "postgresql"
                ? FromUrl(url)
                : new NpgsqlConnectionStringBuilder(text);
            foreach (var (key, value) in Defaults.Where(setting => !address.ShouldSerialize(setting.Key))) address[key] = value;

            // In these two modes Npgsql would check nothing, though whoever names an authority expects it to.
            if (address is { RootCertificate.Length: > 0, SslMode: SslMode.Prefer or SslMode.Require })
            {
                address.SslMode = SslMode.VerifyFull;
            }

            return string.IsNullOrEmpty(address.Host) ? null : address;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        var address = new NpgsqlConnectionStringBuilder { Host = url.IdnHost };
        var login = url.UserInfo.Split(':', 2);
        if (url.Port > 0) address.Port = url.Port;
        if (login[0].Length > 0) address.Username = Uri.UnescapeDataString(login[0]);
        if (login.Length > 1) address.Password = Uri.UnescapeDataString(login[1]);
        if (url.AbsolutePath.Length > 1) address.Database = Uri.UnescapeDataString(url.AbsolutePath[1..]);

        var query = HttpUtility.ParseQueryString(url.Query);
        foreach (var name in query.AllKeys.OfType<string>())
        {
            address[UrlParameters.GetValueOrDefault(name, name)] = name == "sslmode"
                ? query[name]!.Replace("-", "")
                : query[name];
        }

        return address;
    }
}
