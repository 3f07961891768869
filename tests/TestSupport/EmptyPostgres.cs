using Muster.LocalServers.Postgres;

namespace Muster.TestSupport;

/// <summary>The files of a private PostgreSQL that has stored nothing. A copy costs far less than <c>initdb</c>.</summary>
public static class EmptyPostgres
{
    private static readonly Lazy<Task<string>> Original = new(MakeAsync);

    /// <param name="folder">Must not exist yet.</param>
    public static async Task CopyToAsync(string folder)
    {
        await using var copy = ChildProcess.Start("cp", ["-Rp", await Original.Value, folder]);
        if (await copy.WaitForExitAsync() != 0) throw new IOException($"cp failed: {copy.Output}");
    }

    private static async Task<string> MakeAsync()
    {
        var scratch = new ScratchFolder();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => scratch.Dispose();
        var settings = new Dictionary<string, string> { ["fsync"] = "off" };
        await using var server = await LocalPostgres.StartAsync(new(scratch.Path) { Settings = settings });
        return scratch.Path;
    }
}
