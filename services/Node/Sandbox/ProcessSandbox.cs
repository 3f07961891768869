using System.Diagnostics;

namespace Muster.Node.Sandbox;

/// <summary>
/// Starts commands that a user wrote, inside bubblewrap where that works. Where it does not, a command still gets its limits, a
/// clean environment and a folder of its own, but can reach all that the node's account can.
/// </summary>
internal sealed class ProcessSandbox : IDisposable
{
    /// <summary>
    /// Processes and threads. Without bubblewrap the limit would count the owner's own, so there it is not set.
    /// </summary>
    private const int MaxTasks = 8192;

    /// <summary>
    /// The first line of input says that the watchdog knows of the command. Dash and bash name the task limit differently.
    /// </summary>
    private const string Entry = """
        read -r _ || exit 125
        {
          ulimit -c 0
          [ -z "$1" ] || ulimit -d "$1"
          [ -z "$2" ] || ulimit -u "$2" || ulimit -p "$2"
          echo 1000 >/proc/self/oom_score_adj
        } 2>/dev/null
        [ -z "$3" ] || command -p cp -R "$3/." . || exit 125
        shift 3
        command -v -- "$1" >/dev/null || { printf '%s: command not found\n' "$1" >&2; exit 127; }
        exec "$@"
        """;

    /// <summary>They choose among installed interpreters, and hold no secret.</summary>
    private static readonly string[] Inherited = ["PYENV_VERSION", "RBENV_VERSION", "JAVA_HOME", "DOTNET_ROOT"];

    private static readonly TimeSpan ProbePatience = TimeSpan.FromSeconds(30);

    private readonly Machine machine;
    private readonly string folder;
    private readonly Watchdog watchdog;
    private readonly Bubblewrap? bubblewrap;

    /// <summary>Tries bubblewrap, since it can be installed and still be forbidden, as it is in most containers.</summary>
    /// <param name="folder">For the files of running commands. What an earlier process left there is removed.</param>
    public ProcessSandbox(Machine machine, string folder)
    {
        (this.machine, this.folder) = (machine, folder);
        Folders.Remove(folder);
        Folders.CreatePrivate(folder);
        watchdog = new();
        if (Posix.Find("bwrap", machine.PathFolders) is not { } program)
        {
            WhyNotIsolated = OperatingSystem.IsLinux() ? "bubblewrap is not installed" : "bubblewrap exists only on Linux";
            return;
        }

        bubblewrap = new(program, Try(["/bin/sh", "-c", "\"$0\" --help >&2", program]).Errors, new HostView(machine));
        if (Try(["true"]) is (not 0, var errors))
        {
            (bubblewrap, WhyNotIsolated) = (null, $"bubblewrap does not work here ({errors})");
        }
    }

    /// <summary>Null if commands run inside bubblewrap.</summary>
    public string? WhyNotIsolated { get; }

    /// <summary>Makes a folder that commands can write to.</summary>
    public void CreateWritable(string path)
    {
        Folders.CreatePrivate(path);
        if (bubblewrap is not null && Environment.IsPrivilegedProcess) Posix.GiveTo(path, Bubblewrap.Nobody);
    }

    public SandboxedProcess Start(SandboxRequest request)
    {
        var own = Path.Combine(folder, Guid.NewGuid().ToString("N"));
        try
        {
            var files = Folders.CreateReadable(Path.Combine(own, "files"));
            foreach (var (name, content) in request.Files) Folders.WriteReadable(Path.Combine(files, name), content);
            var start = bubblewrap is null ? Bare(request, own, files) : Isolated(bubblewrap, request, files);
            return new(start, request, watchdog, cleanUp: () => Folders.Remove(own));
        }
        catch
        {
            Folders.Remove(own);
            throw;
        }
    }

    /// <summary>Kills the commands that still run.</summary>
    public void Dispose() => watchdog.Dispose();

    private ProcessStartInfo Isolated(Bubblewrap wrapper, SandboxRequest request, string files)
    {
        var copy = request.Workspace is Workspace.Scratch(not null) ? Bubblewrap.CopySource : "";
        var start = Describe(wrapper.CommandLine(request, files), request, $"{MaxTasks}", copy);
        start.WorkingDirectory = "/";
        SetEnvironment(start, request, Bubblewrap.TempFolder, Bubblewrap.FilesFolder);
        if (request.Home is not null) start.Environment["HOME"] = Bubblewrap.HomeFolder;
        return start;
    }

    private ProcessStartInfo Bare(SandboxRequest request, string own, string files)
    {
        // Only on Linux does a process inherit its low priority from the thread that starts it.
        string[] nice = OperatingSystem.IsLinux() || request.Interactive ? [] : ["/usr/bin/nice"];
        var start = Describe(nice, request, maxTasks: "", (request.Workspace as Workspace.Scratch)?.CopyOf ?? "");
        start.WorkingDirectory = request.Workspace switch
        {
            Workspace.ReadOnly(var path) => path,
            Workspace.Kept(var path) => path,
            _ => Folders.CreatePrivate(Path.Combine(own, "work")),
        };
        SetEnvironment(start, request, Folders.CreatePrivate(Path.Combine(own, "tmp")), files);
        if (request.Home is not null) start.Environment["HOME"] = request.Home;
        return start;
    }

    private static ProcessStartInfo Describe(IEnumerable<string> wrapper, SandboxRequest request, string maxTasks, string copy)
    {
        var maxData = request.Interactive ? "" : $"{request.MemoryBytes / 1024}";
        string[] entry = ["/bin/sh", "-c", Entry, "muster", maxData, maxTasks, copy];
        string[] line = [.. Posix.InOwnSession(), .. wrapper, .. entry, .. request.Command];
        return new(line[0], line[1..]);
    }

    /// <summary>Not by bubblewrap's --clearenv: a command can read the environment of bubblewrap itself in /proc.</summary>
    private void SetEnvironment(ProcessStartInfo start, SandboxRequest request, string temp, string files)
    {
        var variables = start.Environment;
        foreach (var name in variables.Keys.Except(Inherited).ToList()) variables.Remove(name);
        variables["PATH"] = string.Join(':', machine.PathFolders.Union(["/usr/bin", "/bin"]));
        variables["HOME"] = variables["TMPDIR"] = temp;
        variables["LANG"] = "C.UTF-8";

        // Python looks for what "pip install --user" installed under HOME, which has moved.
        variables["PYTHONUSERBASE"] = Path.Combine(machine.Home, ".local");
        foreach (var name in request.Files.Keys) variables[name] = Path.Combine(files, name);
        foreach (var (name, value) in request.Variables) variables[name] = value;
    }

    private (int? ExitCode, string Errors) Try(string[] command)
    {
        using var process = Start(new(command));
        return (process.WaitForExit(ProbePatience), process.Errors.Text);
    }
}
