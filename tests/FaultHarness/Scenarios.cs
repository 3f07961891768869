using Muster.FaultHarness.Checks;

namespace Muster.FaultHarness;

/// <summary>
/// Runs a scenario, lets its jobs end, and makes the check that every run must pass. A failure carries all output.
/// </summary>
public static class Scenarios
{
    /// <summary>For a scenario that has the cluster to itself. Whatever it leaves broken is healed.</summary>
    public static async Task RunAsync(this Cluster cluster, Func<Fleet, Task> scenario)
    {
        try
        {
            await new Transcript(cluster.Journal, () => cluster.Parts).AttachToFailureAsync(async () =>
            {
                await cluster.HealAsync();
                await scenario(cluster.Fleet);
                await cluster.HealAsync();
                await Aftermath.CheckJobsAsync(cluster.Fleet);
                await Leftovers.AssertNoKeysAsync(cluster);
                await Leftovers.AssertNoStraysAsync([.. cluster.ControlPlane, .. cluster.Fleet.Nodes]);
            });
        }
        finally
        {
            cluster.Fleet.ForgetJobs();
        }
    }

    /// <summary>For a scenario that harms only its own nodes, and so can run beside others. It gets a new organisation.</summary>
    public static Task RunBesideOthersAsync(this Cluster cluster, Func<Fleet, Task> scenario) =>
        cluster.RunWithNewFleetAsync(async fleet =>
        {
            await scenario(fleet);
            await Aftermath.CheckJobsAsync(fleet);
        });

    /// <summary>For a scenario with no jobs, and a new organisation. No key or process may be left of it.</summary>
    public static async Task RunWithNewFleetAsync(this Cluster cluster, Func<Fleet, Task> scenario)
    {
        await using var fleet = await cluster.NewFleetAsync();
        await new Transcript(cluster.Journal, () => [.. cluster.Parts, .. fleet.Nodes]).AttachToFailureAsync(async () =>
        {
            await scenario(fleet);
            var processes = await Leftovers.ProcessesOfAsync(fleet.Nodes);
            await fleet.StopNodesAsync();
            await Leftovers.AssertNoKeysAsync(cluster, of: fleet);
            await Leftovers.AssertGoneAsync(processes);
        });
    }
}
