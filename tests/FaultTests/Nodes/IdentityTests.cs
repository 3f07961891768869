using Muster.FaultHarness;

namespace Muster.FaultTests.Nodes;

public sealed class IdentityTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    [Theory]
    [InlineData(10, "ahead of")]
    [InlineData(-10, "behind")]
    public Task A_node_whose_clock_is_off_says_so_and_works(int minutes, string direction) => shared.RunAsync(async fleet =>
    {
        var node = await fleet.AddNodeAsync(clockOffset: TimeSpan.FromMinutes(minutes));
        await fleet.HealAsync();

        // The timeout is shorter than the clock's error, so it would run out at once if either side mixed the two clocks.
        var job = await fleet.StartJobAsync(new() { ChunkTimeoutSeconds = 300 });
        await job.FinishAsync();

        Assert.Matches($@"This clock is (59|60)\d s {direction} the server's", node.Output);
        job.AssertEachChunkRanOnce();
    });

    [Fact]
    public Task A_second_process_on_one_data_folder_says_why_it_stops_and_the_first_works_on() => shared.RunAsync(async fleet =>
    {
        await fleet.StartNodesAsync(1);
        var job = await fleet.StartJobAsync();
        var second = await fleet.AddNodeAsync();
        second.Settings["Node__Data"] = fleet.Nodes[0].DataFolder;

        second.Launch();

        Assert.Equal(1, await second.Process.WaitForExitAsync(Wait.Patience));
        Assert.Contains("Another node is running on", second.Output, StringComparison.Ordinal);
        await job.FinishAsync();
        job.AssertEachChunkRanOnce();
    });

    [Fact]
    public Task A_process_with_a_copy_of_the_key_takes_over_and_the_first_says_why_it_stops() => shared.RunAsync(async fleet =>
    {
        await fleet.StartNodesAsync(1);
        var job = await fleet.StartJobAsync();
        var (first, second) = (fleet.Nodes[0], await fleet.AddNodeAsync());
        Directory.CreateDirectory(second.DataFolder);
        File.Copy(Path.Combine(first.DataFolder, "node.key"), Path.Combine(second.DataFolder, "node.key"));

        await second.HealAsync();

        Assert.Equal(1, await first.Process.WaitForExitAsync(Wait.Patience));
        Assert.Contains("Another process with this node's key has taken over", first.Output, StringComparison.Ordinal);
        Assert.Equal(first.Id, second.Id);
    });
}
