using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Fleet;

public sealed class HealthSweepTests(TestServers servers)
{
    [Fact]
    public async Task A_silent_node_is_pinged_then_loses_its_chunk_and_its_next_call_brings_it_back()
    {
        await using var plane = await ControlPlane.StartAsync(
            servers, new() { ["Nodes:PingAfter"] = "00:00:01", ["Nodes:DeadAfter"] = "00:00:03" });
        var org = await plane.NewOrganisationAsync();
        await using var silent = await org.NewPuppetAsync();
        var job = await org.Admin.SubmitAsync(new { workload = "test", iterations = 1, verify = "none" });
        var lost = await silent.NextChunkAsync();

        await silent.Socket.WaitForAsync(silent.Channel, "ping");
        await Eventually.ReadAsync(org.Admin.NodesAsync, nodes => nodes[0].Status == NodeStatus.Offline);
        await using var heir = await org.NewPuppetAsync();
        var redone = await heir.NextChunkAsync();

        Assert.Equal(lost with { Id = redone.Id }, redone);
        Assert.Equal(1000, (await TestSocket.ErrorAsync(silent.PublishAsync(PuppetNode.Report(lost, 1)))).Code);
        await heir.PublishAsync(PuppetNode.Report(redone, 2));
        Assert.Equal(NodeStatus.Online, (await org.Admin.NodesAsync()).Single(node => node.Id == silent.Id).Status);
        var done = await org.Admin.FinishedAsync(job.Id);
        Assert.Equal((JobStatus.Completed, 2), (done.Status, done.Result!.Metrics["x"].Mean));
    }
}
