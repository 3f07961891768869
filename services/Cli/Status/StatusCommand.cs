using System.CommandLine;
using System.Net;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Status;

internal static class StatusCommand
{
    public static Command Create(ClientCommands commands) =>
        commands.Create("status", "Check the server and the parts that it depends on", [], async (run, ct) =>
        {
            var reply = await run.Client.SendAsync((api, ct) => api.GetStatusAsync(ct), ct);

            // An unhealthy server answers 503 with the same report, which is what the person came for.
            var report = reply.TryRead<SystemStatus>() ?? reply.As<SystemStatus>();
            run.Print(report, status => run.Terminal.PrintTable(Rows(run.Client.Server, status)));
            return reply.Status == HttpStatusCode.OK
                ? ExitCodes.Success
                : throw new CommandException($"The server is {report.Value.Status}.");
        });

    private static IEnumerable<string[]> Rows(string server, SystemStatus report)
    {
        yield return ["Server", server];
        yield return ["Status", report.Status];
        yield return ["PostgreSQL", report.Postgres];
        yield return ["Redis", report.Redis];
        yield return ["Centrifugo", report.Centrifugo];
        if (report.Metrics is { } metrics)
        {
            yield return ["Nodes online", Format.Count(metrics.ActiveNodes)];
            yield return ["Active jobs", Format.Count(metrics.ActiveJobs)];
            yield return ["Chunks a minute", Format.Count(metrics.ChunksPerMinute)];
        }

        foreach (var problem in report.Problems) yield return ["Problem", problem];
    }
}
