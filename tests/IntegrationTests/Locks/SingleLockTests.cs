using Muster.Contracts;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Locks;

public sealed class SingleLockTests(SingleReplicas replicas) : LockContract(replicas), IClassFixture<SingleReplicas>
{
    [Fact]
    public async Task Without_Redis_all_is_503_and_after_a_wipe_the_lock_is_lost_but_numbers_still_rise()
    {
        var before = await One.HoldAsync("deploy");

        await KillAsync(0);
        Answer[] meanwhile = [await Other.AcquireAsync("deploy"), await One.RenewAsync(before), await One.ReleaseAsync(before)];
        await RestoreAsync();

        Assert.All(meanwhile, AssertUnavailable);
        Assert.True((await Other.HoldAsync("deploy")).Fence > before.Fence);
        (await One.RenewAsync(before)).AssertProblem(409, ProblemCodes.LockLost, "token");
    }

    [Fact]
    public async Task A_lock_outlives_the_replica_that_granted_it()
    {
        await using var third = await Replicas.StartReplicaAsync();
        var held = await (One with { Server = third.Url }).HoldAsync("deploy");

        await third.DisposeAsync();

        (await Other.AcquireAsync("deploy")).AssertProblem(409, ProblemCodes.Locked);
        Assert.Equal(204, (await Other.ReleaseAsync(held)).Status);
    }
}
