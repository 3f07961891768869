using System.Diagnostics;

namespace Muster.TestSupport;

/// <summary>A temporary folder that only this user can enter, deleted with all it holds on disposal.</summary>
public sealed class ScratchFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("muster-test-").FullName;

    public string PathOf(params string[] parts) => System.IO.Path.Combine([Path, .. parts]);

    public void Dispose()
    {
        try
        {
            Directory.Delete(Path, recursive: true);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            // It is gone already, or a session has left a read-only folder, or a name that is not UTF-8.
            using var shell = Process.Start("sh", ["-c", """chmod -R u+rwx "$0" 2>/dev/null; rm -rf "$0" """, Path]);
            shell.WaitForExit();
            if (Directory.Exists(Path)) throw;
        }
    }
}
