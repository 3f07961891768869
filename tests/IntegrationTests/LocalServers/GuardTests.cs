using System.Globalization;
using Muster.LocalServers.Processes;
using Muster.TestSupport;

namespace Muster.IntegrationTests.LocalServers;

public sealed class GuardTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_exit_code_and_the_last_output_of_the_child_are_reported()
    {
        var command = new ChildCommand(scratch.Path, ["/bin/sh", "-c", "echo out; echo err >&2; exit 7"]);

        await using var child = await GuardedProcess.StartAsync(command, onLine: _ => { });

        Assert.Equal(7, await child.Exited);
        Assert.Equal("out\nerr", child.LastOutput);
    }

    [Fact]
    public async Task A_child_that_ignores_the_request_to_stop_is_killed()
    {
        // The guard signals its process group, so it must have one of its own, as it does in the product.
        string[] ownSession = ["-MPOSIX", "-e", "POSIX::setsid() > 0 and exec @ARGV"];
        string[] guarded = ["/bin/sh", Checkout.PathOf("infra/LocalServers/Processes/guard.sh"), "TERM", "1"];
        await using var guard = ChildProcess.Start(
            "perl", [.. ownSession, .. guarded, "/bin/sh", "-c", "trap '' TERM; echo stubborn; exec sleep 600"]);
        await guard.WaitForLineAsync("stubborn");

        guard.StandardInput.Close();

        await guard.WaitForExitAsync();
        var childId = int.Parse(guard.StandardOutput, CultureInfo.InvariantCulture);
        await Eventually.ReadAsync(() => ProcessTable.FamilyOfAsync(childId), family => family.Count == 0);
    }
}
