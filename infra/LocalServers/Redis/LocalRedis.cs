using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.LocalServers.Processes;

namespace Muster.LocalServers.Redis;

/// <summary>A private instance of the installed Redis. It keeps nothing on disk, because PostgreSQL is the record.</summary>
public sealed class LocalRedis : LocalServer
{
    private LocalRedis(Supervisor supervisor, FolderLock folderLock, string password) : base(supervisor, folderLock) =>
        Password = password;

    public string Password { get; }

    /// <summary>In StackExchange.Redis's format.</summary>
    public override string ConnectionString => $"127.0.0.1:{Port},password={Password}";

    public static async Task<LocalRedis> StartAsync(
        LocalServerOptions options, ILogger? logger = null, CancellationToken ct = default)
    {
        var program = await RedisInstallation.FindAsync(RedisInstallation.UsualFolders, ct);
        var folder = Path.GetFullPath(options.Folder);
        var folderLock = FolderLock.TryAcquire(folder) ?? throw new LocalServerException($"Another Redis is using {folder}.");
        try
        {
            var password = options.Settings.GetValueOrDefault("requirepass") ?? PrivateFiles.NewSecret();
            var redis = new ServerDefinition("Redis", "ready to accept connections", (port, _) =>
            {
                PrivateFiles.Write(Path.Combine(folder, "redis.conf"), Configuration(port, password, options.Settings));
                return Task.FromResult(new ChildCommand(folder, [program, "redis.conf"]));
            });
            var supervisor = await Supervisor.StartAsync(
                redis, options.Supervised, TimeProvider.System, logger ?? NullLogger.Instance, ct);
            return new LocalRedis(supervisor, folderLock, password);
        }
        catch
        {
            folderLock.Dispose();
            throw;
        }
    }

    private static string Configuration(int port, string password, IReadOnlyDictionary<string, string> settings) =>
        $"""
        # Written by Muster at every start.
        bind 127.0.0.1
        port {port}
        requirepass {password}
        save ""
        appendonly no
        maxmemory-policy noeviction
        {string.Join('\n', settings.Select(setting => $"{setting.Key} {setting.Value}"))}

        """;
}
