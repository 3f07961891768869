using System.Diagnostics;
using System.Globalization;

namespace Muster.LocalServers.Processes;

/// <summary>One run of a child under <c>guard.sh</c>, which stops it when this object is disposed or this process dies.</summary>
internal sealed class GuardedProcess : IAsyncDisposable
{
    /// <summary>How long a child may take to stop before it is killed.</summary>
    public const int GraceSeconds = 15;

    private const int RememberedLines = 12;

    /// <summary>A child's own children share its output pipe, and may hold it open after the child has gone.</summary>
    private static readonly TimeSpan LastOutputPatience = TimeSpan.FromSeconds(2);

    private readonly Process guard;
    private readonly Stream lifeline;
    private readonly Queue<string> lastLines = new();

    private GuardedProcess(Process guard, Action<string> onLine)
    {
        this.guard = guard;
        lifeline = guard.StandardInput.BaseStream;
        Exited = WaitForExitAsync(ReadOutputAsync(onLine));
    }

    /// <summary>The child's process id, not the guard's.</summary>
    public int Id { get; private set; }

    /// <summary>The exit code; 128 plus the signal's number if a signal ended the child.</summary>
    public Task<int> Exited { get; }

    public string LastOutput
    {
        get
        {
            lock (lastLines) return string.Join('\n', lastLines);
        }
    }

    /// <summary>
    /// On Linux the child inherits an open descriptor of the folder. A path through it works even if the child's user may not
    /// enter the folders above (such as /root), and is short and plain whatever the real path is.
    /// </summary>
    public static string PathOfHeldFolder(string folder) => OperatingSystem.IsLinux() ? "/proc/self/fd/9" : folder;

    public static async Task<GuardedProcess> StartAsync(ChildCommand command, Action<string> onLine)
    {
        string[] line =
            [.. InOwnSession(), .. UnderGuard(command), .. HoldingFolder(command), .. AsAccount(command), .. command.Arguments];
        var start = new ProcessStartInfo(line[0], line[1..])
        {
            WorkingDirectory = command.Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in command.Environment)
        {
            if (value is null) start.Environment.Remove(name);
            else start.Environment[name] = value;
        }

        var child = new GuardedProcess(Process.Start(start)!, onLine);
        using var announcement = child.guard.StandardOutput;
        if (int.TryParse(await announcement.ReadLineAsync(), CultureInfo.InvariantCulture, out var id)) child.Id = id;
        return child;
    }

    public async ValueTask DisposeAsync()
    {
        lifeline.Dispose();
        await Exited;
        guard.Dispose();
    }

    // Outside the terminal's session a child gets no Ctrl+C, so it outlasts the services that still need it.
    private static string[] InOwnSession() =>
        Executables.FindSystemTool("setsid") is { } setsid ? [setsid]
        : Executables.FindSystemTool("perl") is { } perl ? [perl, "-MPOSIX", "-e", "POSIX::setsid() > 0 and exec @ARGV; die $!"]
        : throw new LocalServerException("Starting a server needs setsid (in the package util-linux) or perl. Install either.");

    private static string[] UnderGuard(ChildCommand command)
    {
        using var script = new StreamReader(typeof(GuardedProcess).Assembly.GetManifestResourceStream("guard.sh")!);
        PrivateFiles.Write(Path.Combine(command.Folder, "guard.sh"), script.ReadToEnd());
        return ["/bin/sh", "guard.sh", command.StopSignal, GraceSeconds.ToString(CultureInfo.InvariantCulture)];
    }

    private static string[] HoldingFolder(ChildCommand command) =>
        command.HeldFolder is { } folder && OperatingSystem.IsLinux()
            ? ["/bin/sh", "-c", """exec 9<"$0" && cd / && exec "$@" """, folder]
            : [];

    // Where there is a setpriv, it also has the kernel stop the child should the guard itself be killed.
    private static string[] AsAccount(ChildCommand command)
    {
        var setpriv = Executables.FindSystemTool("setpriv");
        if (setpriv is null || Path.GetFileName(Executables.ResolveLinks(setpriv)) == "busybox")
        {
            return command.Account is null
                ? []
                : throw new LocalServerException(
                    "PostgreSQL refuses to run as root, and changing user needs setpriv (in the Linux package util-linux). "
                    + "Install it, or run Muster as an ordinary user.");
        }

        string[] user = command.Account is { } account
            ? ["--reuid", account.UserId, "--regid", account.GroupId, "--clear-groups"]
            : [];
        return [setpriv, .. user, "--pdeathsig", command.StopSignal, "--"];
    }

    private async Task ReadOutputAsync(Action<string> onLine)
    {
        using var output = guard.StandardError;
        while (await output.ReadLineAsync() is { } line)
        {
            lock (lastLines)
            {
                lastLines.Enqueue(line);
                if (lastLines.Count > RememberedLines) lastLines.Dequeue();
            }

            onLine(line);
        }
    }

    private async Task<int> WaitForExitAsync(Task outputRead)
    {
        await guard.WaitForExitAsync();
        lifeline.Dispose();
        await outputRead.WaitAsync(LastOutputPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return guard.ExitCode;
    }
}
