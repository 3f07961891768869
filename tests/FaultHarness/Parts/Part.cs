using Muster.TestSupport;

namespace Muster.FaultHarness.Parts;

/// <summary>
/// One process of a cluster, under a name that outlives its restarts. It stays as a test leaves it, until it is healed.
/// </summary>
public abstract class Part(string name, Journal journal) : IAsyncDisposable
{
    private IReadOnlyList<int> frozen = [];

    public string Name => name;

    /// <summary>Null while it is down.</summary>
    public abstract int? ProcessId { get; }

    /// <summary>All that it has printed, over all of its lives.</summary>
    public abstract string Output { get; }

    public bool IsFrozen => frozen.Count > 0;

    /// <summary>Whether it forks, in which case its children are killed and frozen with it.</summary>
    protected virtual bool HasChildren => false;

    /// <summary><c>kill -9</c>. Returns once the process is gone.</summary>
    public async Task KillAsync()
    {
        journal.Note($"kill -9 {name}");
        await SignalAsync(Signal.SIGKILL);
        frozen = [];
        await Eventually.TrueAsync(() => ProcessId is null);
    }

    public async Task FreezeAsync()
    {
        journal.Note($"freeze {name}");
        frozen = await SignalAsync(Signal.SIGSTOP);
    }

    /// <summary>Does nothing unless it is frozen.</summary>
    public void Thaw()
    {
        if (IsFrozen) journal.Note($"thaw {name}");
        foreach (var id in frozen.Reverse()) Signals.SendIfAlive(id, Signal.SIGCONT);
        frozen = [];
    }

    /// <summary>Thaws it or starts it, whichever it needs, and returns once it answers.</summary>
    public async Task HealAsync()
    {
        Thaw();
        if (ProcessId is null)
        {
            journal.Note($"start {name}");
            await LaunchAsync();
        }

        await ReadyAsync();
    }

    public async Task RestartAsync()
    {
        if (ProcessId is not null) await KillAsync();
        await HealAsync();
    }

    public async ValueTask DisposeAsync()
    {
        Thaw();
        await ReleaseAsync();
        GC.SuppressFinalize(this);
    }

    public override string ToString() => name;

    protected abstract Task LaunchAsync();

    /// <summary>For a part whose <see cref="LaunchAsync"/> returns before it is of use.</summary>
    protected virtual Task ReadyAsync() => Task.CompletedTask;

    protected abstract ValueTask ReleaseAsync();

    protected void Note(string text) => journal.Note(text);

    private async Task<IReadOnlyList<int>> SignalAsync(Signal signal)
    {
        var id = ProcessId ?? throw new InvalidOperationException($"{name} is not running.");
        List<int> family = [id];
        if (HasChildren)
        {
            // Stopped first, so that it forks no child that the list would miss.
            Signals.Send(id, Signal.SIGSTOP);
            family.AddRange((await ProcessTable.FamilyOfAsync(id)).Skip(1).Select(child => child.Id));
        }

        foreach (var child in family.Skip(1)) Signals.SendIfAlive(child, signal);
        Signals.Send(id, signal);
        return family;
    }
}
