namespace Muster.IntegrationTests.Packaging;

public sealed class TestScriptTests
{
    private const string Passes = """report 'passed="2" failed="0" skipped="0" errors="0"'""";

    [Theory]
    [InlineData(Passes, Passes, "4 passed, 0 failed", 0)]
    [InlineData("""report 'passed="1" failed="3"'; exit 1""", Passes, "3 passed, 3 failed", 1)]
    [InlineData("""report 'passed="1" skipped="1"'""", Passes, "3 passed, 1 failed", 1)]
    [InlineData("""report 'passed="1" errors="1"'; exit 1""", Passes, "3 passed, 1 failed", 1)]
    [InlineData("kill -9 $$", Passes, "2 passed, 1 failed", 1)]
    [InlineData("exit 0", Passes, "2 passed, 1 failed", 1)]
    [InlineData("""report 'passed="0"'""", Passes, "2 passed, 0 failed", 0)]
    [InlineData("""report 'passed="0"'""", """report 'passed="0"'""", "0 passed, 0 failed", 1)]
    public async Task The_last_line_counts_every_project_and_only_a_clean_run_succeeds(
        string firstProject, string secondProject, string lastLine, int exitCode)
    {
        using var checkout = new FakeCheckout($$"""
            project=$1
            while [ "$1" != -result-xml ]; do shift; done
            file=$2
            report() { echo "<assemblies><assembly $1></assembly></assemblies>" >"$file"; }
            case $project in *.First.dll) {{firstProject}} ;; *.Second.dll) {{secondProject}} ;; *) exit 9 ;; esac
            """);
        checkout.Write(
            "infra/scripts/install.sh", "require() { :; }; install_example_packages() { :; }; install_opencode() { :; }");
        checkout.Write("infra/scripts/precompile.sh", "precompile() { :; }");
        checkout.Write("tests/First/First.csproj", """<PackageReference Include="xunit.v3" />""");
        checkout.Write("tests/Second/Second.csproj", """<PackageReference Include="xunit.v3" />""");
        checkout.Write("tests/Support/Support.csproj", """<PackageReference Include="xunit.v3.assert" />""");

        var run = await checkout.RunAsync("infra/test");

        Assert.Equal((lastLine, exitCode), (run.Output.Split('\n')[^1], run.ExitCode));
    }
}
