using System.Globalization;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Node;

public sealed class NodeProcessTests : ScriptedNodeTest
{
    [Fact]
    public async Task Muster_node_run_computes_at_low_priority_and_leaves_on_a_signal()
    {
        await using var node = RunCommand("--slots", "2");
        var link = await Plane.WelcomeAsync(Combat("short", 10), Combat("endless", Limits.MaxIterations));
        var report = await ServeUntilAsync(link, held: 2, call => call.Batch.Reports.Count > 0);
        Assert.True(Assert.Single(report.Batch.Reports).Result!.Metrics["dps"].Mean > 0);
        await report.AcceptAsync(held: 1);
        if (OperatingSystem.IsLinux())
        {
            var normal = Threads(node.Id).First().Nice;
            Assert.All(Threads(node.Id), t => Assert.Equal(t.Name == "muster-worker" ? Math.Max(normal, 10) : normal, t.Nice));
            Assert.Equal(2, Threads(node.Id).Count(thread => thread.Name == "muster-worker"));
        }

        node.Send(Signal.SIGTERM);
        await (await ServeUntilAsync(link, held: 1, call => call.Method == NodeRpc.Leave)).AnswerAsync(new { });

        Assert.Equal(0, await node.WaitForExitAsync());
        Assert.Empty(node.StandardOutput);
        Assert.Equal(["Registered", "Connected", "Stopped"], node.StandardError.Split('\n').Select(line => line.Split(' ')[1]));
    }

    [Fact]
    public async Task One_process_at_a_time_uses_a_folder_and_a_killed_one_leaves_it_to_the_next()
    {
        await using var first = RunCommand();
        await Plane.WelcomeAsync();
        await Eventually.TrueAsync(() => IsMarkedConnected);

        await using var second = RunCommand();
        Assert.Equal(1, await second.WaitForExitAsync());
        Assert.Contains($"error: Another node is running on {DataFolder}", second.StandardError);
        Assert.True(IsMarkedConnected);

        await first.KillAsync();
        await using var third = RunCommand();
        await Plane.AcceptAsync();
        Assert.False(IsMarkedConnected);
        Assert.Single(Plane.Requests.DistinctBy(request => request.Key));
    }

    [Fact]
    public async Task The_service_takes_its_settings_from_the_environment_and_exits_with_1_when_refused()
    {
        Plane.RefuseOnce("/nodes/register", 403, ProblemCodes.BadJoinToken);
        await using var node = ChildProcess.Start("dotnet", [Checkout.Assembly("Node")], new Dictionary<string, string?>
        {
            ["Node__Server"] = Plane.Server.Url.ToString(),
            ["Node__Data"] = DataFolder,
            ["Node__JoinToken"] = "mjt_old",
            ["Node__Name"] = "box",
            ["Node__Slots"] = "3",
        });

        Assert.Equal(1, await node.WaitForExitAsync());
        Assert.Contains("error: The join token is wrong", node.StandardError);
        Assert.Equal(
            """{"name":"box","workloads":["combat"],"maxParallel":3,"joinToken":"mjt_old"}""", Plane.Requests.Single().Body);
    }

    private ChildProcess RunCommand(params string[] more) =>
        ChildProcess.StartMuster(["node", "run", "--server", Plane.Server.Url.ToString(), "--data", DataFolder, .. more]);

    private ChunkAssignment Combat(string id, long iterations) =>
        Plane.Chunk(id) with { Workload = "combat", Iterations = iterations };

    /// <summary>A real process has real timers, so heartbeats may come at any point.</summary>
    private static async Task<Call> ServeUntilAsync(NodeLink link, int held, Func<Call, bool> wanted)
    {
        while (true)
        {
            var call = await link.NextAsync();
            if (wanted(call)) return call;
            await call.AcceptAsync(held);
        }
    }

    private static List<(string Name, int Nice)> Threads(int processId)
    {
        var threads = new List<(string, int)>();
        foreach (var task in Directory.GetDirectories($"/proc/{processId}/task"))
        {
            try
            {
                var stat = File.ReadAllText(Path.Combine(task, "stat")).Split('(', ')');
                threads.Add((stat[1], int.Parse(stat[^1].Split(' ')[17], CultureInfo.InvariantCulture)));
            }
            catch (IOException)
            {
                // The thread has just ended.
            }
        }

        return threads;
    }
}
