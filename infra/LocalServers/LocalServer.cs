using Muster.LocalServers.Processes;

namespace Muster.LocalServers;

/// <summary>A private server on a loopback port. Disposing it stops the server and keeps its files.</summary>
public abstract class LocalServer(Supervisor supervisor, FolderLock folderLock) : IAsyncDisposable
{
    /// <summary>The same for as long as this object lives, through every restart.</summary>
    public int Port => supervisor.Port;

    /// <summary>The server's own process, or null while it is down.</summary>
    public int? ProcessId => supervisor.ProcessId;

    public abstract string ConnectionString { get; }

    /// <summary>Shuts the server down cleanly. It stays down until <see cref="RestartAsync"/>.</summary>
    public Task StopAsync() => supervisor.StopAsync();

    /// <summary>Stops the server if it is running, then starts it with the same port, password and files.</summary>
    public Task RestartAsync(CancellationToken ct = default) => supervisor.RestartAsync(ct);

    public async ValueTask DisposeAsync()
    {
        await supervisor.DisposeAsync();
        folderLock.Dispose();
        GC.SuppressFinalize(this);
    }
}
