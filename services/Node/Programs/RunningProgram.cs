using Muster.Contracts.Nodes;
using Muster.Contracts.Programs;
using Muster.Node.Sandbox;

namespace Muster.Node.Programs;

/// <summary>A started program, and how a chunk is got out of it. After a failure it is of no more use.</summary>
/// <param name="files">Keeps the program's folder in place, and is disposed with it.</param>
internal sealed class RunningProgram(SandboxedProcess process, ProgramMode mode, IDisposable? files) : IDisposable
{
    /// <summary>A program that prints nonsense is often about to crash, and what it says then explains more.</summary>
    private static readonly TimeSpan LastWords = TimeSpan.FromSeconds(1);

    private readonly OutputLines lines =
        new(process.Read, mode is ProgramMode.StayAlive ? JsonLines.MaxLineBytes : SampleLines.MaxLineBytes);

    public bool HasExited => process.HasExited;

    /// <param name="timeout">For a chunk whose job sets none. A job's own comes through <paramref name="ct"/>.</param>
    public ChunkResult Compute(ChunkAssignment chunk, TimeSpan timeout, TimeProvider time, CancellationToken ct)
    {
        using var cancellation = ct.Register(() => process.Kill());
        using var timer = chunk.TimeoutSeconds is null
            ? time.CreateTimer(_ => TimeOut(timeout), null, timeout, Timeout.InfiniteTimeSpan)
            : null;
        try
        {
            return new(chunk.Iterations, mode is ProgramMode.StayAlive ? Ask(chunk) : ReadToEnd(chunk), FromProgram: true);
        }
        catch (OutputException ex)
        {
            // ReadToEnd has waited already.
            if (mode is ProgramMode.StayAlive) process.WaitForExit(LastWords);
            ct.ThrowIfCancellationRequested();
            var message = process.Offence is { } offence ? $"The program was stopped because it {offence}." : ex.Message;
            throw ProgramFailure.With(message, process.Errors.Text);
        }
    }

    public void Dispose()
    {
        process.Dispose();
        files?.Dispose();
    }

    private Dictionary<string, MetricSummary> ReadToEnd(ChunkAssignment chunk)
    {
        process.CloseInput();
        var samples = new SampleLines(chunk.Iterations);
        try
        {
            samples.ReadAll(lines);
        }
        catch (OutputException ex) when (process.WaitForExit(LastWords) is { } code and not 0)
        {
            throw new OutputException($"{ProgramFailure.OfExit(code)} {ex.Message}");
        }

        var exitCode = process.WaitForExit(Timeout.InfiniteTimeSpan)!.Value;
        return exitCode == 0 ? samples.Summarise() : throw new OutputException(ProgramFailure.OfExit(exitCode));
    }

    private Dictionary<string, MetricSummary> Ask(ChunkAssignment chunk)
    {
        process.WriteLine(JsonLines.Request(chunk));
        if (lines.Next() is not { } line)
        {
            var exitCode = process.WaitForExit(Timeout.InfiniteTimeSpan)!.Value;
            throw new OutputException($"{ProgramFailure.OfExit(exitCode)} It had not answered.");
        }

        var metrics = JsonLines.ReadAnswer(line, chunk);
        process.Errors.Clear();
        return metrics;
    }

    private void TimeOut(TimeSpan timeout)
    {
        var hint = mode is ProgramMode.StayAlive ? ". Check that it flushes each answer" : "";
        process.Kill(
            $"took over {timeout.TotalSeconds:N0} s for a chunk, the node's limit for a job with no chunk timeout{hint}");
    }
}
