using System.Text.Json;

namespace Muster.FaultNode;

public enum RunState { Running, Finished, Failed, Interrupted }

/// <summary>One time that a node ran a chunk. It stays <see cref="RunState.Running"/> if its process was killed.</summary>
public sealed record ChunkRun(
    Guid Id, string AttemptId, string Node, int ProcessId, int Chunk, RunState State = RunState.Running);

/// <summary>
/// What the nodes really computed of one job, whatever the server believes. An entry is on disk before its report is sent.
/// </summary>
public sealed class RunLog(string folder)
{
    private static readonly Lock Writing = new();

    public IReadOnlyList<ChunkRun> Read() =>
    [
        .. Directory.GetFiles(folder, "*.runs")
            .SelectMany(file => File.ReadAllText(file).Split('\n').SkipLast(1))
            .Select(line => JsonSerializer.Deserialize<ChunkRun>(line)!)
            .GroupBy(run => run.Id, (_, states) => states.Last()),
    ];

    // A file for each process, because .NET's append is not atomic between processes.
    internal void Write(ChunkRun run)
    {
        lock (Writing) File.AppendAllText(Path.Combine(folder, $"{run.ProcessId}.runs"), JsonSerializer.Serialize(run) + '\n');
    }
}
