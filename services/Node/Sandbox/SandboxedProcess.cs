using System.ComponentModel;
using System.Diagnostics;
using System.IO.Pipes;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Muster.Node.Chunks;

namespace Muster.Node.Sandbox;

/// <summary>
/// A running command, which leads a process group. When it ends, for whatever reason, the group is killed. The methods block, so
/// that a low-priority thread that calls them does the reading itself.
/// </summary>
internal sealed class SandboxedProcess : IDisposable
{
    public const long MaxErrorBytes = 64 * Megabyte;

    private const long Megabyte = 1024 * 1024;

    private static readonly TimeSpan MemoryCheckInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan InteractiveMemoryCheckInterval = TimeSpan.FromSeconds(1);

    /// <summary>Without bubblewrap, a descendant can leave the group and keep the pipes open for good.</summary>
    private static readonly TimeSpan LastOutputPatience = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly Process process;
    private readonly TaskCompletionSource<int> exited = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SandboxRequest request;
    private readonly Thread errorReader;
    private readonly Action cleanUp;
    private bool ended;

    /// <param name="start">A command that waits for an empty line on its input before it does anything.</param>
    public SandboxedProcess(ProcessStartInfo start, SandboxRequest request, Watchdog watchdog, Action cleanUp)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        (process, this.request, this.cleanUp) = (new() { StartInfo = start }, request, cleanUp);
        var started = new TaskCompletionSource();
        new Thread(() => Keep(started, watchdog)) { Name = "muster-keeper", IsBackground = true }.Start();
        started.Task.GetAwaiter().GetResult();

        errorReader = new(ReadErrors) { Name = "muster-stderr", IsBackground = true };
        errorReader.Start();
        foreach (var pipe in Pipes) ShareWithAnyUser(pipe);
        WriteLine("");
    }

    public ErrorTail Errors { get; } = new();

    public bool HasExited => exited.Task.IsCompleted;

    /// <summary>With <see cref="Input"/> and <see cref="Output"/>, for callers that do not block.</summary>
    public Task<int> Exited => exited.Task;

    public Stream Input => process.StandardInput.BaseStream;

    public Stream Output => process.StandardOutput.BaseStream;

    /// <summary>
    /// Why it was killed, as the rest of a sentence that starts with "it"; null if it was not, or for no fault.
    /// </summary>
    public string? Offence { get; private set; }

    private Stream[] Pipes => [Input, Output, process.StandardError.BaseStream];

    /// <summary>Does nothing if the command no longer reads its input. Its output and exit code tell what became of it.</summary>
    public void WriteLine(string line)
    {
        try
        {
            process.StandardInput.BaseStream.Write(Encoding.UTF8.GetBytes(line + '\n'));
        }
        catch (IOException)
        {
        }
    }

    public void CloseInput() => process.StandardInput.BaseStream.Dispose();

    /// <returns>How many bytes of standard output were read; 0 at its end.</returns>
    public int Read(Memory<byte> buffer) => Read(process.StandardOutput.BaseStream, buffer);

    /// <returns>The exit code, which is 128 plus the number of a fatal signal; null if it is still running.</returns>
    public int? WaitForExit(TimeSpan patience)
    {
        if (!exited.Task.Wait(patience)) return null;
        errorReader.Join();
        return exited.Task.Result;
    }

    /// <summary>Suspends the group's leader for good. Its end would kill the rest, which can now take their time.</summary>
    public void FreezeLeader()
    {
        lock (gate)
        {
            if (!ended && !process.HasExited) Posix.Freeze(process.Id);
        }
    }

    /// <summary>Sends SIGTERM to the group, and waits for its leader.</summary>
    public async Task TerminateGroupAsync(TimeSpan patience)
    {
        lock (gate)
        {
            if (!ended) Posix.Signal(-process.Id, Posix.SigTerm);
        }

        await Task.WhenAny(exited.Task, Task.Delay(patience));
    }

    public void Kill(string? offence = null)
    {
        lock (gate)
        {
            // Once the group is gone, its number can pass to a stranger.
            if (ended) return;
            Offence ??= offence;

            // The process first: just after its start, it has yet to make the group.
            if (!process.HasExited) Posix.KillProcess(process.Id);
            Posix.KillGroup(process.Id);
        }
    }

    public void Dispose()
    {
        Kill();
        WaitForExit(Timeout.InfiniteTimeSpan);
        foreach (var pipe in Pipes) pipe.Dispose();
        process.Dispose();
        cleanUp();
    }

    /// <summary>
    /// Has a thread to itself for the command's whole life. The command inherits that thread's low priority, and bubblewrap
    /// dies with the thread that started it, which one of the pool's may do at any time.
    /// </summary>
    private void Keep(TaskCompletionSource started, Watchdog watchdog)
    {
        try
        {
            if (!request.Interactive) LowPriority.ApplyToThisThread();
            process.Start();
        }
        catch (Win32Exception ex)
        {
            started.SetException(ex);
            return;
        }

        watchdog.Watch(process.Id);
        started.SetResult();
        while (!process.WaitForExit(request.Interactive ? InteractiveMemoryCheckInterval : MemoryCheckInterval))
        {
            if (ProcessTree.ResidentBytes(process.Id) > request.MemoryBytes)
            {
                Kill($"used more than {request.MemoryBytes / Megabyte} MB of memory");
            }
        }

        lock (gate)
        {
            Posix.KillGroup(process.Id);
            ended = true;
        }

        watchdog.Forget(process.Id);
        exited.SetResult(process.ExitCode);
    }

    private void ReadErrors()
    {
        var buffer = new byte[16 * 1024];
        while (Read(process.StandardError.BaseStream, buffer) is > 0 and var count)
        {
            if (Errors.Add(buffer.AsSpan(0, count)) <= MaxErrorBytes || request.Interactive) continue;
            Kill($"wrote more than {MaxErrorBytes / Megabyte} MB to stderr");
            return;
        }
    }

    private int Read(Stream pipe, Memory<byte> buffer)
    {
        var read = pipe.ReadAsync(buffer).AsTask();
        Task.WaitAny(read, exited.Task);
        return read.Wait(LastOutputPatience) ? read.Result : 0;
    }

    /// <summary>Opening /dev/stderr opens the pipe anew, which is refused to a command that runs as another user.</summary>
    private static void ShareWithAnyUser(Stream pipe)
    {
        if (!OperatingSystem.IsLinux() || !Environment.IsPrivilegedProcess) return;
        using var handle = new SafeFileHandle(((PipeStream)pipe).SafePipeHandle.DangerousGetHandle(), ownsHandle: false);
        File.SetUnixFileMode(handle, File.GetUnixFileMode(handle) | UnixFileMode.OtherRead | UnixFileMode.OtherWrite);
    }
}
