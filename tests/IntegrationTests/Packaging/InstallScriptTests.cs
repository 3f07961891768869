namespace Muster.IntegrationTests.Packaging;

/// <summary>The installer against stand-ins for apt and Homebrew, on a machine that seems to lack Node.js.</summary>
public sealed class InstallScriptTests : IDisposable
{
    private readonly FakeCheckout checkout = new(onRun: "true");

    public InstallScriptTests()
    {
        var installed = checkout.PathOf("installed");
        checkout.AddProgram("node", $"test -e '{installed}' && echo v22.1.0");
        checkout.AddProgram("apt-get", $"""echo "apt-get $*"; case $* in *install*) touch '{installed}' ;; esac""");
        checkout.AddProgram("apt-cache", "echo '  Candidate: 2:18.19.0+dfsg-6'");
        checkout.AddProgram("dpkg", """test "${2%%.*}" -lt "$4" """);
        checkout.AddProgram("brew", $"""echo "brew $*"; touch '{installed}'""");
        checkout.AddProgram("sudo", """echo sudo; exec "$@" """);
    }

    public void Dispose() => checkout.Dispose();

    [Theory]
    [InlineData(0, "apt-get", "install --no-install-recommends nodejs")]
    [InlineData(1000, "apt-get sudo", "sudo\napt-get ")]
    [InlineData(1000, "brew", "brew install node")]
    public async Task What_is_missing_is_announced_and_then_installed(int userId, string available, string expected)
    {
        var (exitCode, output, errors) = await RequireNodeAsync(userId, available);

        Assert.Equal((0, ""), (exitCode, output));
        Assert.StartsWith("muster: Node.js 18 or later is missing: installing", errors);
        Assert.Contains(expected, errors);
    }

    [Theory]
    [InlineData("apt-get", "run as root: apt-get update && apt-get install nodejs")]
    [InlineData("", "Install it from https://nodejs.org")]
    public async Task Where_it_cannot_install_it_says_what_to_do(string available, string advice)
    {
        var (exitCode, _, errors) = await RequireNodeAsync(userId: 1000, available);

        Assert.Equal(1, exitCode);
        Assert.Contains(advice, errors);
    }

    [Fact]
    public async Task A_package_that_is_too_old_is_not_installed()
    {
        checkout.AddProgram("apt-cache", "echo '  Candidate: 12.22.9~dfsg-1'");

        var (exitCode, _, errors) = await RequireNodeAsync(userId: 0, "apt-get");

        Assert.Equal(1, exitCode);
        Assert.Contains("Install it from https://nodejs.org", errors);
        Assert.False(File.Exists(checkout.PathOf("installed")));
    }

    private Task<(int ExitCode, string Output, string Errors)> RequireNodeAsync(int userId, string available)
    {
        checkout.AddProgram("id", $"echo {userId}");
        checkout.Write("require", $$"""
            set -euo pipefail
            source "${0%/*}/infra/scripts/messages.sh"
            source "${0%/*}/infra/scripts/install.sh"
            has() { [[ ' node {{available}} ' == *" $1 "* ]]; }
            require node
            """);
        return checkout.RunAsync("require");
    }
}
