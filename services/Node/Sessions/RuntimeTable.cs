using Microsoft.Extensions.Logging;
using Muster.Contracts.Hosts;
using Muster.Node.Chunks;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions;

/// <summary>The node's runtimes and session folders, kept in line with its orders. Only the sync loop uses it.</summary>
internal sealed partial class RuntimeTable(string folder, RuntimeServices services, SyncSignal signal)
{
    private const int RememberedTokens = 10_000;
    private const int MaxWorkspacesPerSync = 10_000;

    private readonly Dictionary<Guid, Runtime> runtimes = [];
    private readonly RecentIds started = new(RememberedTokens);
    private readonly Task leftovers = services.Launcher.StopLeftoversAsync();

    /// <summary>By session: the last thing to use its folder, which the next must wait for.</summary>
    private readonly Dictionary<Guid, Task> lastUse = [];

    public IReadOnlyCollection<Runtime> All => runtimes.Values;

    /// <summary>Completes once nothing that has been started so far has a process left.</summary>
    public Task Idle => Task.WhenAll([leftovers, .. lastUse.Values]);

    public Runtime? Find(Guid token) => runtimes.GetValueOrDefault(token);

    public void Follow(IReadOnlyList<RuntimeOrder> orders)
    {
        foreach (var (token, _) in runtimes.Where(each => each.Value.Outbox.IsSettled).ToList()) runtimes.Remove(token);
        foreach (var (session, _) in lastUse.Where(each => each.Value.IsCompleted).ToList()) lastUse.Remove(session);
        foreach (var token in runtimes.Keys.Except(orders.Select(order => order.Token))) runtimes[token].Stop(ExitCause.Ordered);

        foreach (var order in orders)
        {
            if (!runtimes.ContainsKey(order.Token) && !started.Contains($"{order.Token}")) Start(order);
            Find(order.Token)?.Follow(order);
        }
    }

    /// <summary>The sessions that have a folder here; of very many, a sample. Null if they cannot be listed.</summary>
    public Guid[]? ListWorkspaces()
    {
        try
        {
            var sessions = Directory.GetDirectories(folder)
                .Select(path => Guid.TryParse(Path.GetFileName(path), out var id) ? id : Guid.Empty)
                .Where(id => id != Guid.Empty);
            return [.. sessions.Shuffle().Take(MaxWorkspacesPerSync)];
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public Task<string?> SnapshotAsync(HostCall.Snapshot call)
    {
        var stopped = call.After is { } token && runtimes.TryGetValue(token, out var runtime)
            ? runtime.Ended
            : Task.CompletedTask;
        return Task.Run(async () =>
        {
            await Task.WhenAll(leftovers, stopped);
            return await services.Archiver.TakeAsync(call, FolderOf(call.SessionId), services.NodeStopping);
        });
    }

    public void Discard(Guid sessionId)
    {
        var previous = lastUse.GetValueOrDefault(sessionId, leftovers);
        lastUse[sessionId] = Task.Run(async () =>
        {
            await previous;
            try
            {
                FolderOf(sessionId).Remove();
            }
            catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
            {
                LogNotDiscarded(services.Logger, sessionId, ex.Message);
            }
        });
    }

    private void Start(RuntimeOrder order)
    {
        var runtime = new Runtime(order.SessionId, order.Token, FolderOf(order.SessionId), new Outbox(signal.Raise), services);
        var previous = lastUse.GetValueOrDefault(order.SessionId, leftovers);
        started.Add($"{order.Token}");
        runtimes[order.Token] = runtime;
        lastUse[order.SessionId] = runtime.Ended = Task.Run(() => runtime.RunAsync(previous));
    }

    private SessionFolder FolderOf(Guid sessionId) => new(Path.Combine(folder, $"{sessionId}"));

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot remove the folder of session {SessionId}: {Reason}")]
    private static partial void LogNotDiscarded(ILogger logger, Guid sessionId, string reason);
}
