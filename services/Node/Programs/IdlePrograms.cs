namespace Muster.Node.Programs;

/// <summary>
/// Programs that stay alive, between two chunks. Each serves one job, so nothing passes from one job to another.
/// </summary>
/// <param name="capacity">Beyond this many, the longest idle is stopped.</param>
internal sealed class IdlePrograms(int capacity, TimeSpan patience, TimeProvider time) : IDisposable
{
    private readonly List<Idle> idle = [];
    private bool disposed;

    public RunningProgram? Take(Guid jobId)
    {
        while (Remove(() => idle.FindLast(each => each.JobId == jobId)) is { } program)
        {
            if (!program.HasExited) return program;
            program.Dispose();
        }

        return null;
    }

    public void Keep(Guid jobId, RunningProgram program)
    {
        var entry = new Idle(jobId, program);
        lock (idle)
        {
            entry.Timer = time.CreateTimer(_ => Remove(() => entry)?.Dispose(), null, patience, Timeout.InfiniteTimeSpan);
            idle.Add(entry);
        }

        StopSurplus();
    }

    public void Dispose()
    {
        lock (idle) disposed = true;
        StopSurplus();
    }

    private void StopSurplus()
    {
        while (Remove(() => idle.Count > (disposed ? 0 : capacity) ? idle[0] : null) is { } program) program.Dispose();
    }

    /// <summary>Whoever removes a program owns it, so a timer that fires late cannot stop one that is at work again.</summary>
    private RunningProgram? Remove(Func<Idle?> choose)
    {
        lock (idle)
        {
            if (choose() is not { } entry || !idle.Remove(entry)) return null;
            entry.Timer?.Dispose();
            return entry.Program;
        }
    }

    private sealed class Idle(Guid jobId, RunningProgram program)
    {
        public Guid JobId => jobId;

        public RunningProgram Program => program;

        public ITimer? Timer { get; set; }
    }
}
