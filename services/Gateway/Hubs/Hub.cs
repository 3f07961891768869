using System.Collections.Concurrent;
using Muster.Coordination.Leases;
using Muster.Gateway.Tools;

namespace Muster.Gateway.Hubs;

/// <summary>
/// What the Gateway that owns a session is doing for it: a move, a snapshot, tool calls. It holds none of the session's state, so
/// losing it loses nothing.
/// </summary>
internal sealed class Hub(Guid sessionId, HeldLease ownership, TimeProvider time) : IAsyncDisposable
{
    private readonly Lock gate = new();
    private Task lastSnapshot = Task.CompletedTask;
    private long lastUsed = time.GetTimestamp();

    public Guid SessionId => sessionId;

    /// <summary>For its writes, which PostgreSQL refuses once another Gateway owns the session.</summary>
    public Lease Lease => ownership.Lease;

    public CancellationToken Over => ownership.Over;

    public TimeSpan Unused => time.GetElapsedTime(Volatile.Read(ref lastUsed));

    /// <summary>When its channels were last asked for viewers.</summary>
    public long LookedAt { get; set; }

    /// <summary>It has been evicted, and stays only until its last snapshot is taken.</summary>
    public bool IsLeaving { get; set; }

    public Task Moving { get; set; } = Task.CompletedTask;

    public Task Saving { get; set; } = Task.CompletedTask;

    /// <summary>By call id, so that a repeat waits for the first.</summary>
    public ConcurrentDictionary<string, Lazy<Task<ToolCallRecord>>> ToolCalls { get; } = new();

    public bool IsBusy => !Moving.IsCompleted || !Saving.IsCompleted || !ToolCalls.IsEmpty;

    public void Touch() => Volatile.Write(ref lastUsed, time.GetTimestamp());

    /// <summary>A session's snapshots are taken one after another, so that the last to finish is the newest.</summary>
    public Task<T> InTurnAsync<T>(Func<Task<T>> snapshot)
    {
        lock (gate)
        {
            var next = AfterAsync(lastSnapshot);
            lastSnapshot = next;
            return next;
        }

        async Task<T> AfterAsync(Task earlier)
        {
            await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
            return await snapshot();
        }
    }

    /// <summary>Gives up the lease, which also ends whatever it was doing.</summary>
    public ValueTask DisposeAsync() => ownership.DisposeAsync();
}
