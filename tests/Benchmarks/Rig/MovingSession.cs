using System.Diagnostics;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>A session that is moved to and fro between two nodes.</summary>
internal sealed class MovingSession(ApiUser admin, IReadOnlyList<Worker> nodes, Guid id)
{
    public const string Template = "coder";

    private const int FileMegabytes = 10;

    /// <summary>The template takes one snapshot, after the first turn, so that no other runs beside what is measured.</summary>
    public static Task ApplyTemplateAsync(ApiUser admin) => admin.ApplyAsync(
        $"[[agent]]\nname = '{Template}'\nprovider = 'acp'\ncommand = '{FakeAgent.Command}'\nsnapshot_interval = '1h'");

    public static async Task<Guid> StartAgentAsync(ApiUser admin)
    {
        var id = (await admin.NewSessionAsync(Template)).Id;
        await admin.AskAsync(id, "say hello");
        await Eventually.TrueAsync(async () => (await admin.SnapshotsAsync(id)).Count == 1);
        return id;
    }

    /// <summary>Fills the workspace with random bytes, which do not compress, and checks that the same ones arrive.</summary>
    public async Task<TimeSpan> MoveAsync(int megabytes)
    {
        await admin.AskAsync(
            id, $"run for n in $(seq {megabytes / FileMegabytes}); do head -c {FileMegabytes << 20} /dev/urandom > $n; done");
        var (before, home) = (await admin.FingerprintAsync(id), (await admin.SessionAsync(id)).NodeId);

        var clock = Stopwatch.StartNew();
        await admin.MoveAsync(id, nodes.Single(node => node.Id != home).Id!.Value, patience: TimeSpan.FromMinutes(10));
        var took = clock.Elapsed;
        return before == await admin.FingerprintAsync(id)
            ? took
            : throw new InvalidOperationException("The files changed on the way.");
    }
}
