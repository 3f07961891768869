using System.Globalization;
using Muster.Node;
using Muster.Node.Hosting;

namespace Muster.FaultNode;

internal static class Program
{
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
            Sessions = Environment.GetEnvironmentVariable("Node__Sessions") == "true" ? new() : null,
            Time = new WrongClock(TimeSpan.Parse(Setting("ClockOffset"), CultureInfo.InvariantCulture)),
        };
        return NodeProcess.Run(
            () => options,
            [.. WorkerNode.BuiltInWorkloads.Append(new DiceWorkload()).Select(real => new ScriptedWorkload(real, options.Name))]);
    }

    private static string Setting(string name) =>
        Environment.GetEnvironmentVariable($"Node__{name}") ?? throw new InvalidOperationException($"Set Node__{name}.");

    private sealed class WrongClock(TimeSpan offset) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + offset;
    }
}
