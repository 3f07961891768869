using System.Diagnostics;

namespace Muster.Node.Sandbox;

/// <summary>Kills process groups if this process ends without having done so, as it does under <c>kill -9</c>.</summary>
internal sealed class Watchdog : IDisposable
{
    /// <summary>Each line is the whole list. The kernel ends the input however its writer ends.</summary>
    private const string Script = """
        while read -r line; do groups=$line; done
        for group in $groups; do kill -s KILL -- "-$group"; done 2>/dev/null
        """;

    private readonly HashSet<int> groups = [];
    private readonly Process shell;
    private bool disposed;

    public Watchdog()
    {
        string[] line = [.. Posix.InOwnSession(), "/bin/sh", "-c", Script, "muster-watchdog"];
        var start = new ProcessStartInfo(line[0], line[1..]) { WorkingDirectory = "/", RedirectStandardInput = true };
        start.Environment.Clear();
        shell = Process.Start(start)!;
    }

    public void Watch(int group) => Update(() => groups.Add(group));

    public void Forget(int group) => Update(() => groups.Remove(group));

    public void Dispose()
    {
        lock (groups)
        {
            disposed = true;
            shell.StandardInput.BaseStream.Dispose();
        }

        shell.WaitForExit();
        shell.Dispose();
    }

    private void Update(Action change)
    {
        lock (groups)
        {
            change();
            try
            {
                if (!disposed) shell.StandardInput.WriteLine(string.Join(' ', groups));
            }
            catch (IOException)
            {
                // Someone has killed the watchdog. The node still kills each group itself, which is no reason to stop working.
            }
        }
    }
}
