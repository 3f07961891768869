namespace Muster.TestSupport;

/// <summary>The source tree that the running tests were built from.</summary>
public static class Checkout
{
    public static string Root { get; } = FindRoot();

    /// <summary>The built <c>muster</c> command; run it with <c>dotnet</c>.</summary>
    public static string MusterDll => Assembly("Cli");

    public static string PathOf(string relativePath) => Path.Combine(Root, relativePath);

    /// <summary>A project's own build output, in the configuration that these tests were built in.</summary>
    public static string Assembly(string project) =>
        Path.Combine(
            Root, "artifacts", "bin", project, new DirectoryInfo(AppContext.BaseDirectory).Name, $"Muster.{project}.dll");

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Platform.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside a checkout.");
        }

        return folder.FullName;
    }
}
