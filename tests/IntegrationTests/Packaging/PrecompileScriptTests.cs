namespace Muster.IntegrationTests.Packaging;

/// <summary>Above all, the tests must never run an image of code that has changed since.</summary>
public sealed class PrecompileScriptTests : IDisposable
{
    private readonly FakeCheckout checkout = new("""printf 'crossgen\nruntime\naspnet\n' >artifacts/precompiled/places""");

    public PrecompileScriptTests()
    {
        checkout.AddProgram("crossgen", """
            echo "compiled ${1##*/}" >&2
            ! grep -q broken "$1" && echo "image of $(cat "$1")" >"$4"
            """);
        checkout.Write("precompile", """
            set -euo pipefail
            root=${0%/*}
            source "$root/infra/scripts/build.sh"
            source "$root/infra/scripts/precompile.sh"
            precompile || exit 7
            """);
    }

    public void Dispose() => checkout.Dispose();

    [Fact]
    public async Task An_assembly_is_compiled_once_for_each_change_and_replaces_only_its_exact_copies()
    {
        Build("Cli", "Npgsql", "driver");
        Build("Cli", "Muster.Jobs", "old");
        await checkout.RunAsync("precompile");
        Build("Cli", "Muster.Jobs", "new");
        Build("Portal", "Muster.Jobs", "new");
        Build("Portal", "Npgsql", "another driver");

        var (exitCode, _, errors) = await checkout.RunAsync("precompile");

        Assert.Equal((0, "compiled Muster.Jobs.dll"), (exitCode, errors));
        Assert.Equal("image of new", Read("Portal/precompiled/Muster.Jobs"));
        Assert.Equal("image of driver", Read("Cli/precompiled/Npgsql"));
        Assert.Equal("another driver", Read("Portal/precompiled/Npgsql"));
        Assert.Equal("new", Read("Portal/release/Muster.Jobs"));
    }

    [Fact]
    public async Task A_compiler_that_fails_is_reported_every_time()
    {
        Build("Cli", "Muster.Jobs", "broken");

        for (var attempt = 0; attempt < 2; attempt++) Assert.Equal(7, (await checkout.RunAsync("precompile")).ExitCode);
    }

    private void Build(string project, string assembly, string code)
    {
        checkout.Write($"artifacts/bin/{project}/release/{assembly}.dll", code);
        checkout.Write($"artifacts/bin/{project}/release/Muster.{project}.runtimeconfig.json", "{}");
    }

    private string Read(string assembly) => File.ReadAllText(checkout.PathOf($"artifacts/bin/{assembly}.dll")).TrimEnd();
}
