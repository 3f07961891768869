using System.Collections.Concurrent;
using System.Diagnostics;

namespace Muster.TestSupport;

/// <summary>A real process with its output captured. Disposing it kills it and its descendants.</summary>
public sealed class ChildProcess : IAsyncDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<(bool IsError, string Text)> lines = new();
    private readonly Task outputRead;

    private ChildProcess(Process process)
    {
        this.process = process;
        Id = process.Id;
        outputRead = Task.WhenAll(
            ReadAsync(process.StandardOutput, isError: false), ReadAsync(process.StandardError, isError: true));
    }

    public int Id { get; }

    public bool HasExited => process.HasExited;

    public StreamWriter StandardInput => process.StandardInput;

    public string StandardOutput => Join(lines.Where(line => !line.IsError));

    public string StandardError => Join(lines.Where(line => line.IsError));

    /// <summary>Both streams, in the order in which their lines arrived.</summary>
    public string Output => Join(lines);

    /// <param name="environment">Changes to the inherited environment. Null removes a variable.</param>
    public static ChildProcess Start(
        string program,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string?>? environment = null,
        string? workingDirectory = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = workingDirectory,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string?>())
        {
            if (value is null) start.Environment.Remove(name);
            else start.Environment[name] = value;
        }

        return new ChildProcess(Process.Start(start)!);
    }

    /// <summary>Starts the <c>muster</c> command that was built with these tests.</summary>
    public static ChildProcess StartMuster(
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string?>? environment = null,
        string? workingDirectory = null) =>
        Start("dotnet", [Checkout.MusterDll, .. arguments], environment, workingDirectory);

    /// <summary>The first line, on either stream and however long ago, that contains <paramref name="text"/>.</summary>
    public async Task<string> WaitForLineAsync(string text, TimeSpan? patience = null)
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var ended = outputRead.IsCompleted;
            if (lines.FirstOrDefault(line => line.Text.Contains(text, StringComparison.Ordinal)).Text is { } found) return found;
            if (ended) throw new InvalidOperationException($"The process ended without printing '{text}':\n{Output}");
            if (clock.Elapsed > (patience ?? Eventually.Patience)) throw new TimeoutException($"No '{text}' in:\n{Output}");
            await Task.Delay(TimeSpan.FromMilliseconds(50));
        }
    }

    /// <summary>Returns the exit code, once all output has been read.</summary>
    public async Task<int> WaitForExitAsync(TimeSpan? patience = null)
    {
        try
        {
            await Task.WhenAll(process.WaitForExitAsync(), outputRead).WaitAsync(patience ?? Eventually.Patience);
            return process.ExitCode;
        }
        catch (TimeoutException ex)
        {
            throw new TimeoutException($"The process did not end. It printed:\n{Output}", ex);
        }
    }

    public void Send(Signal signal)
    {
        if (HasExited) throw new InvalidOperationException($"The process has already ended. It printed:\n{Output}");
        Signals.Send(Id, signal);
    }

    /// <summary>Like <c>kill -9</c>: this process alone, and not its children.</summary>
    public async Task KillAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (!HasExited) await ProcessTable.KillFamilyAsync(Id);
        await process.WaitForExitAsync();
        process.Dispose();
    }

    private static string Join(IEnumerable<(bool IsError, string Text)> lines) =>
        string.Join('\n', lines.Select(line => line.Text));

    private async Task ReadAsync(StreamReader stream, bool isError)
    {
        using (stream)
        {
            while (await stream.ReadLineAsync() is { } line) lines.Enqueue((isError, line));
        }
    }
}
