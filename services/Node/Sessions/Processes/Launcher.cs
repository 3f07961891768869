using System.Globalization;
using System.Text;
using Muster.Node.Sandbox;

namespace Muster.Node.Sessions.Processes;

/// <param name="Fault">What went wrong, as the rest of a sentence that starts with "it"; null if nothing did.</param>
/// <param name="Errors">The end of its stderr.</param>
internal sealed record CommandEnd(string? Fault, string Errors);

/// <summary>Starts commands so that every process which comes of them can be stopped, even by the node's next run.</summary>
/// <param name="marksFolder">Has a file for each mark that may still be on a process.</param>
internal sealed class Launcher(ProcessSandbox sandbox, string marksFolder, NodeOptions options)
{
    private readonly string[] leftovers = Directory.GetFiles(marksFolder);

    public ProcessSandbox Sandbox => sandbox;

    public TimeSpan Grace => options.Timings.StopGrace;

    /// <summary>Stops what outlived an earlier run of the node. Only without bubblewrap can anything have.</summary>
    public Task StopLeftoversAsync() => Task.WhenAll(leftovers.Select(file => Task.Run(async () =>
    {
        if (!long.TryParse(Path.GetFileName(file), CultureInfo.InvariantCulture, out var value)) return;
        await TerminateAsync(new(value));
        await KillAsync(new(value));
    })));

    public ProcessMark CreateMark()
    {
        var mark = ProcessMark.Create();
        File.WriteAllBytes(FileOf(mark), []);
        return mark;
    }

    public Task TerminateAsync(ProcessMark mark) => mark.TerminateAsync(Grace, options.Time);

    public async Task KillAsync(ProcessMark mark)
    {
        await mark.KillAsync(options.Time);
        if (File.Exists(FileOf(mark))) File.Delete(FileOf(mark));
    }

    /// <param name="read">Reads standard output to its end. Once its token fires it must wait for nothing else.</param>
    public ProcessFamily Start(ShellCommand command, Func<Stream, CancellationToken, Task> read)
    {
        var mark = CreateMark();
        try
        {
            return new(sandbox.Start(command.ToRequest(mark)), mark, this, read);
        }
        catch
        {
            File.Delete(FileOf(mark));
            throw;
        }
    }

    /// <summary>Runs a command to its end, and then stops whatever it has left running.</summary>
    /// <param name="onOutput">The command is held up until the task that this returns completes.</param>
    public async Task<CommandEnd> RunAsync(
        ShellCommand command, TimeSpan limit, Func<string, Task> onOutput, CancellationToken stop)
    {
        stop.ThrowIfCancellationRequested();
        var family = Start(command, ReadAsync);
        var overran = false;
        await using (family)
        {
            await family.Input.DisposeAsync();
            try
            {
                await family.Exited.WaitAsync(limit, options.Time, stop);
            }
            catch (TimeoutException)
            {
                overran = true;
            }
        }

        return new(overran ? $"did not end within {limit.TotalSeconds} s" : family.Succeeded ? null : family.Fate, family.Errors);

        async Task ReadAsync(Stream output, CancellationToken hurry)
        {
            var decoder = Encoding.UTF8.GetDecoder();
            var (bytes, chars) = (new byte[16 * 1024], new char[17 * 1024]);
            int count;
            do
            {
                count = await output.ReadAsync(bytes, CancellationToken.None);
                var text = new string(chars, 0, decoder.GetChars(bytes, 0, count, chars, 0, flush: count == 0));
                await onOutput(text).WaitAsync(hurry).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            while (count > 0);
        }
    }

    private string FileOf(ProcessMark mark) => Path.Combine(marksFolder, $"{mark.Value}");
}
