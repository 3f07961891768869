using Muster.LocalServers;
using Muster.LocalServers.Redis;
using Testcontainers.Redis;

namespace Muster.TestSupport;

/// <summary>A real, empty Redis: a container where Docker answers, and otherwise the installed server.</summary>
public sealed class TestRedis : IAsyncDisposable
{
    /// <summary>Tests that share a server keep apart by adding <c>,defaultDatabase=N</c> to the connection string.</summary>
    public const int Databases = 256;

    private readonly IAsyncDisposable server;
    private readonly ScratchFolder? folder;

    private TestRedis(string connectionString, IAsyncDisposable server, ScratchFolder? folder = null) =>
        (ConnectionString, this.server, this.folder) = (connectionString, server, folder);

    public string ConnectionString { get; }

    public static async Task<TestRedis> StartAsync()
    {
        if (DockerEngine.Answers)
        {
            var container = new RedisBuilder("redis:7.0").WithCommand("--databases", $"{Databases}").Build();
            await container.StartAsync();
            return new TestRedis(container.GetConnectionString(), container);
        }

        var folder = new ScratchFolder();
        var settings = new Dictionary<string, string> { ["databases"] = $"{Databases}" };
        var redis = await LocalRedis.StartAsync(new LocalServerOptions(folder.Path) { Settings = settings });
        return new TestRedis(redis.ConnectionString, redis, folder);
    }

    public async ValueTask DisposeAsync()
    {
        await server.DisposeAsync();
        folder?.Dispose();
    }
}
