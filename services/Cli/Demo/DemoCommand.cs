using System.CommandLine;
using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Muster.Cli.Api;
using Muster.Cli.Jobs;
using Muster.Cli.Output;
using Muster.Cli.Up;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Demo;

/// <summary><c>muster demo</c>: one real job on a throwaway server, through the same API as any other.</summary>
internal static class DemoCommand
{
    private const int Nodes = 2;

    /// <summary>A few seconds' work for one core, so that the demo lasts about as long on any machine.</summary>
    private const int FightsPerCore = 50_000;

    public static Command Create(Terminal terminal)
    {
        var json = new Option<bool>("--json") { Description = "Print only the finished job, as the API gives it, on stdout" };
        var command = new Command("demo", "Start everything, run a simulation on two nodes, and clean up") { json };
        command.SetAction((parsed, ct) => RunAsync(terminal, parsed.GetValue(json), ct));
        return command;
    }

    private static async Task<int> RunAsync(Terminal terminal, bool json, CancellationToken ct)
    {
        using var stop = new StopRequest(ct);
        var folder = Directory.CreateTempSubdirectory("muster-demo-");
        try
        {
            terminal.Say($"Starting Muster and {Nodes} nodes in a temporary folder.");
            await using var log = new EventLines(terminal, LogLevel.Warning);
            var options = new UpOptions
            {
                DataFolder = folder.FullName,
                Listen = new(IPAddress.Loopback, 0),
                Nodes = Nodes,
                Programs = false,
            };
            await using var machine = await OneMachine.StartAsync(options, log, stop.Token);
            if (machine.NodesOnline < Nodes) throw new CommandException("The demo's nodes could not start.");

            var job = await SimulateAsync(machine, terminal, stop.Token);
            if (json) terminal.PrintJson(job.Json);
            else JobReport.Print(terminal, job.Value);
            if (job.Value.Status != JobStatus.Completed) throw new CommandException($"The job failed: {job.Value.Error}");
        }
        finally
        {
            folder.Delete(recursive: true);
        }

        terminal.Say("");
        terminal.Say("Everything has stopped and been removed. 'muster up' starts a server that stays.");
        return ExitCodes.Success;
    }

    private static async Task<Answer<JobView>> SimulateAsync(OneMachine machine, Terminal terminal, CancellationToken ct)
    {
        var fights = FightsPerCore * (long)Environment.ProcessorCount;
        terminal.Say($"Simulating {Format.Count(fights)} fights to estimate the damage per second (dps).");
        terminal.Say("");

        using var client = new MusterClient(new(new(machine.Entrance.Url), machine.AdminKey));
        var request = new JsonObject { ["workload"] = "combat", ["iterations"] = fights };
        var submitted = await new JobSubmitter(client, terminal).SubmitAsync(request, ct);
        return await new JobWatcher(client, terminal).WatchAsync(submitted, ct);
    }
}
