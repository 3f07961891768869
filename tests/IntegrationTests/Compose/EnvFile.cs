using Muster.TestSupport;

namespace Muster.IntegrationTests.Compose;

internal static class EnvFile
{
    /// <summary>Runs the real infra/make-env, and returns the variables in a file that it made.</summary>
    public static async Task<Dictionary<string, string>> MakeAsync()
    {
        using var folder = new ScratchFolder();
        await using var script = StartScript(folder.PathOf(".env"));
        Assert.True(await script.WaitForExitAsync() == 0, script.Output);
        return Read(folder.PathOf(".env"));
    }

    public static ChildProcess StartScript(string path) => ChildProcess.Start(
        Checkout.PathOf("infra/make-env"),
        [path],
        new Dictionary<string, string?> { ["MUSTER_BIND"] = null, ["MUSTER_PORT"] = null, ["MUSTER_SCHEME"] = null });

    public static Dictionary<string, string> Read(string path) => File.ReadLines(path)
        .Where(line => line is not ("" or ['#', ..]))
        .Select(line => line.Split('=', 2))
        .ToDictionary(pair => pair[0], pair => pair[1]);

    public static Dictionary<string, string> Secrets(Dictionary<string, string> variables) =>
        variables.Where(variable => variable.Value.Length >= Hosting.Settings.MinSecretLength).ToDictionary();
}
