using Muster.IntegrationTests.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Packaging;

/// <summary>The real scripts in an otherwise empty checkout, with a stand-in for <c>dotnet</c> that counts its builds.</summary>
internal sealed class FakeCheckout : IDisposable
{
    private readonly ScratchFolder scratch = new();

    /// <param name="onRun">The shell commands that stand in for <c>dotnet SOME.dll ARGUMENT...</c>.</param>
    public FakeCheckout(string onRun)
    {
        var scripts = Directory.GetFiles(Checkout.PathOf("infra/scripts"))
            .Select(path => $"infra/scripts/{Path.GetFileName(path)}");
        foreach (var file in scripts.Concat(["infra/run", "infra/test"])) Write(file, File.ReadAllText(Checkout.PathOf(file)));
        foreach (var file in new[] { "services/Program.cs", "shared/Library.cs", "centrifugo/config.json" }) Write(file, "");
        foreach (var file in new[] { "global.json", "Directory.Build.props" }) Write(file, "");

        AddProgram("dotnet", $"""
            case $1 in
              --version) echo 10.0.100 ;;
              --list-sdks) ;;
              build)
                echo 'output of the build'
                echo >>"{scratch.PathOf("builds")}"
                test ! -e services/Broken.cs || exit 1
                mkdir -p artifacts/bin/Cli/release && touch artifacts/bin/Cli/release/Muster.Cli.dll ;;
              *) {onRun} ;;
            esac
            """);
    }

    public int Builds => File.Exists(scratch.PathOf("builds")) ? File.ReadAllLines(scratch.PathOf("builds")).Length : 0;

    public string PathOf(string file) => scratch.PathOf("a check out", file);

    public void Write(string file, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(file))!);
        File.WriteAllText(PathOf(file), text);
    }

    public void AddProgram(string name, string body) => FakeProgram.Write(scratch.PathOf("bin"), name, body);

    /// <summary>Starts one of the checkout's scripts, from the root of the file system.</summary>
    public ChildProcess Start(string script, params string[] arguments) =>
        ChildProcess.Start(
            "bash",
            [PathOf(script), .. arguments],
            new Dictionary<string, string?>
            {
                ["PATH"] = $"{scratch.PathOf("bin")}:{Environment.GetEnvironmentVariable("PATH")}",
            },
            workingDirectory: "/");

    public async Task<(int ExitCode, string Output, string Errors)> RunAsync(string script, params string[] arguments)
    {
        await using var process = Start(script, arguments);
        return (await process.WaitForExitAsync(), process.StandardOutput, process.StandardError);
    }

    public void Dispose() => scratch.Dispose();
}
