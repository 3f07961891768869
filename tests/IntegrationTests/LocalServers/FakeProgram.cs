using System.Diagnostics;

namespace Muster.IntegrationTests.LocalServers;

internal static class FakeProgram
{
    /// <summary>Writes an executable shell script and returns its path.</summary>
    public static string Write(string folder, string name, string body)
    {
        var path = Path.Combine(Directory.CreateDirectory(folder).FullName, name);

        // Written by another process: a child that a parallel test forks would inherit a handle of ours for a moment,
        // and Linux refuses to run a file that is open for writing.
        using var writer = Process.Start(
            "/bin/sh", ["-c", """printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0" """, path, body]);
        writer.WaitForExit();
        Assert.Equal(0, writer.ExitCode);
        return path;
    }
}
