namespace Muster.Cli.Api;

/// <summary>Where <c>muster up</c> keeps its data unless told otherwise, and so where other commands look for its key.</summary>
internal static class ServerDataFolder
{
    public const string Variable = "MUSTER_DATA";

    public static string Default(Func<string, string?> environment) => environment(Variable) is { Length: > 0 } folder
        ? Path.GetFullPath(folder)
        : Path.Combine(
            // Without DoNotVerify the answer is empty on an account that has no ~/.local/share yet.
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "muster",
            "server");

    /// <summary>Holds <c>{"url", "token"}</c>, and under HTTPS the certificate's <c>"fingerprint"</c>.</summary>
    public static string AdminFile(string folder) => Path.Combine(folder, "admin.json");
}
