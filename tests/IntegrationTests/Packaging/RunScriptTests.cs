namespace Muster.IntegrationTests.Packaging;

public sealed class RunScriptTests : IDisposable
{
    private readonly FakeCheckout checkout = new("""shift; echo "$$ in $PWD"; printf '<%s>' "$@"; exit 3""");

    public void Dispose() => checkout.Dispose();

    [Fact]
    public async Task It_becomes_the_command_in_the_callers_folder_and_keeps_its_own_messages_off_standard_output()
    {
        await using var run = checkout.Start("infra/run", "job", "two words", "*", "");

        Assert.Equal(3, await run.WaitForExitAsync());
        Assert.Equal($"{run.Id} in /\n<job><two words><*><>", run.StandardOutput);
        Assert.Contains("output of the build", run.StandardError);
    }

    [Fact]
    public async Task It_builds_once_however_many_start_together_and_again_only_after_a_change()
    {
        var together = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => checkout.RunAsync("infra/run")));
        Assert.All(together, run => Assert.Equal(3, run.ExitCode));
        Assert.Equal(1, checkout.Builds);

        checkout.Write("shared/Library.cs", "// changed");
        await checkout.RunAsync("infra/run");
        await checkout.RunAsync("infra/run");
        Assert.Equal(2, checkout.Builds);

        File.Delete(checkout.PathOf("shared/Library.cs"));
        await checkout.RunAsync("infra/run");
        Assert.Equal(3, checkout.Builds);
    }

    [Fact]
    public async Task It_builds_again_for_the_pages_sources_but_not_for_what_npm_wrote_and_asks_for_Node_only_to_build()
    {
        checkout.Write("infra/scripts/install.sh", """require() { echo "required: $*" >&2; }""");
        checkout.Write("services/Portal/Web/src/main.tsx", "");
        Assert.Contains("required: node npm", (await checkout.RunAsync("infra/run")).Errors);

        checkout.Write("services/Portal/Web/dist/index.html", "");
        checkout.Write("services/Portal/Web/node_modules/preact/index.js", "");
        Assert.Equal(("", 1), ((await checkout.RunAsync("infra/run")).Errors, checkout.Builds));

        checkout.Write("services/Portal/Web/src/main.tsx", "// changed");
        await checkout.RunAsync("infra/run");
        Assert.Equal(2, checkout.Builds);
    }

    [Fact]
    public async Task After_a_failed_build_it_does_not_run_the_old_one()
    {
        await checkout.RunAsync("infra/run");
        checkout.Write("services/Broken.cs", "");

        for (var attempt = 0; attempt < 2; attempt++)
        {
            var (exitCode, output, errors) = await checkout.RunAsync("infra/run");
            Assert.Equal((1, ""), (exitCode, output));
            Assert.Contains("The build failed.", errors);
        }
    }

    [Theory]
    [InlineData("demo", "redis postgres")]
    [InlineData("up --port 9000", "redis postgres")]
    [InlineData("up --redis db:6379", "postgres")]
    [InlineData("up --postgres=postgres://db --redis=db:6379", "")]
    [InlineData("up --help", "")]
    [InlineData("job show up", "")]
    [InlineData("beacon --config file", "")]
    public async Task It_asks_for_only_the_servers_that_the_command_needs(string command, string servers)
    {
        checkout.Write("infra/scripts/install.sh", """require() { [[ $1 =~ bwrap|node ]] || echo "required: $*" >&2; }""");

        var (_, _, errors) = await checkout.RunAsync("infra/run", command.Split(' '));

        var required = errors.Split('\n').Where(line => line.StartsWith("required: ", StringComparison.Ordinal));
        Assert.Equal(servers == "" ? [] : [$"required: {servers}"], required);
    }

    [Theory]
    [InlineData("up", true)]
    [InlineData("node run --server x --programs", true)]
    [InlineData("node run --config node.toml", true)]
    [InlineData("node run --server x", false)]
    [InlineData("up --help", false)]
    [InlineData("job run --config x -- up", false)]
    public async Task It_asks_for_bubblewrap_where_programs_will_run_and_goes_on_without_it(string command, bool asks)
    {
        checkout.Write("infra/scripts/install.sh", "require() { [[ $1 != bwrap ]] || exit 1; }");

        var (exitCode, _, errors) = await checkout.RunAsync("infra/run", command.Split(' '));

        Assert.Equal((3, asks), (exitCode, errors.Contains("without a sandbox", StringComparison.Ordinal)));
    }
}
