using System.Text.Json;
using Muster.Contracts.Jobs;
using Muster.Contracts.Programs;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.TestSupport;

namespace Muster.FaultTests.Kinds;

[Collection<OnShortLeases>]
public sealed class ProgramTests(ShortLeaseCluster fixture)
{
    // A sandboxed program sees no gate. So its middle chunk sleeps instead, until the test ends that sleep.
    private const string Script = """
        if [ "$MUSTER_OFFSET" = 100 ]; then sleep "$1" || true; fi
        python3 -c "import random; random.seed($MUSTER_SEED); [print(random.expovariate(1)) for _ in range($MUSTER_COUNT)]"
        """;

    private const string Long = "86400";

    private readonly Cluster cluster = fixture.Cluster;

    [Fact]
    public Task An_uploaded_program_gives_the_same_bits_when_its_node_the_leader_and_Redis_are_lost() =>
        cluster.RunBesideOthersAsync(async fleet =>
        {
            for (var i = 0; i < 2; i++) (await fleet.AddNodeAsync()).Settings["Node__Programs"] = "true";
            await fleet.HealAsync();
            var undisturbed = await ViewAsync(fleet, await SubmitAsync(fleet, sleep: "0"), job => job.Status.IsFinished());
            Assert.Equal(200, undisturbed.Result?.TotalIterations);

            var id = await SubmitAsync(fleet, Long);
            var (node, sleeper) = (await Wait.ForAsync(() => SleepersAsync(fleet), sleepers => sleepers.Count > 0))[0];
            await node.KillAsync();
            await Wait.ForAsync(() => ProcessTable.SurvivorsAsync([sleeper]), survivors => survivors.Count == 0);
            await cluster.LoseLeaderAndRedisAsync();
            await fleet.HealAsync();

            var done = await Wait.ForAsync(WakeAndLookAsync, job => job.Status.IsFinished());
            Assert.Equal(JsonSerializer.Serialize(undisturbed.Result), JsonSerializer.Serialize(done.Result));
            await fleet.SubmitAsync();

            async Task<JobView> WakeAndLookAsync()
            {
                foreach (var (_, process) in await SleepersAsync(fleet)) Signals.SendIfAlive(process.Id, Signal.SIGKILL);
                return await ViewAsync(fleet, id, _ => true);
            }
        });

    private static async Task<List<(Worker Node, ProcessTable.Entry Process)>> SleepersAsync(Fleet fleet)
    {
        List<(Worker, ProcessTable.Entry)> found = [];
        foreach (var node in fleet.Nodes)
        {
            var family = await ProcessTable.FamilyOfAsync(node.ProcessId!.Value);
            found.AddRange(family.Where(process => process.CommandLine == $"sleep {Long}").Select(process => (node, process)));
        }

        return found;
    }

    private static async Task<Guid> SubmitAsync(Fleet fleet, string sleep)
    {
        var archive = Tar.Of(Tar.File("run.sh", Script));
        var bundle = (await fleet.Admin.SendAsync(HttpMethod.Put, $"/api/bundles/{Tar.Hash(archive)}", archive)).As<BundleView>();
        var config = JsonSerializer.SerializeToElement(new { bundle = bundle.Hash, command = (string[])["sh", "run.sh", sleep] });
        var request = new SubmitJobRequest(ProgramConfig.Workload, Iterations: 200, config, ChunkSize: 20, Seed: 7);
        return (await fleet.PostAsync("/api/jobs", request)).As<JobView>().Id;
    }

    private static Task<JobView> ViewAsync(Fleet fleet, Guid id, Func<JobView, bool> condition) =>
        Wait.ForAsync(fleet.Admin, $"/api/jobs/{id}", condition);
}
