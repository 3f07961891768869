using System.Globalization;
using Muster.Node;
using Muster.Node.Hosting;
using Muster.Node.Workloads;

namespace Muster.FaultNode;

internal static class Program
{
    private const int MaxSessions = 100;

    public static int Main()
    {
        var options = new NodeOptions
        {
            Server = new(Setting("Server")),
            JoinToken = Setting("JoinToken"),
            DataFolder = Setting("Data"),
            Name = Setting("Name"),
            Slots = int.Parse(Setting("Slots"), CultureInfo.InvariantCulture),
            Programs = new() { Uploaded = Environment.GetEnvironmentVariable("Node__Programs") == "true" },
            Sessions = Environment.GetEnvironmentVariable("Node__Sessions") == "true" ? new() { Capacity = MaxSessions } : null,
            Time = new WrongClock(TimeSpan.Parse(Setting("ClockOffset"), CultureInfo.InvariantCulture)),
        };
        IWorkload[] workloads = [.. WorkerNode.BuiltInWorkloads, new DiceWorkload(), new EmptyWorkload()];
        return NodeProcess.Run(() => options, [.. workloads.Select(real => new ScriptedWorkload(real, options.Name))]);
    }

    private static string Setting(string name) =>
        Environment.GetEnvironmentVariable($"Node__{name}") ?? throw new InvalidOperationException($"Set Node__{name}.");

    private sealed class WrongClock(TimeSpan offset) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + offset;
    }
}
