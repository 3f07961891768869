using System.CommandLine;
using System.Text.Json.Nodes;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Jobs;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Comparisons;

internal static class ComparisonCommands
{
    private const int DefaultListLength = 20;

    public static Command Create(ClientCommands commands) => new("comparison", "Read what 'job run --vary' started")
    {
        Watch(commands), Show(commands), List(commands), Cancel(commands),
    };

    /// <summary>What <c>job submit</c> and <c>job run</c> do with <c>--vary</c>.</summary>
    /// <param name="readJob">Called last, since it may upload a program.</param>
    public static async Task<int> RunAsync(
        ClientRun run, ComparisonOptions options, Func<Task<JsonObject>> readJob, CancellationToken ct)
    {
        options.Csv.Check(run);
        var request = await readJob();
        options.Apply(run.Parsed, request);
        var submitted = await new JobSubmitter(run.Client, run.Terminal).SubmitAsync<ComparisonView>(
            "comparison", request, (api, body, key, ct) => api.SubmitComparisonAsync(body, key, ct), ct);
        run.Terminal.Say($"Submitted comparison {Format.ShortId(submitted.Value.Id)}.");
        return await FollowAsync(run, submitted, options.Csv, ct);
    }

    private static Command Watch(ClientCommands commands)
    {
        var (reference, csv) = (ComparisonArgument(), new CsvOption());
        return commands.Create("watch", "Follow a comparison and print its ranking", [reference, csv.Option], async (run, ct) =>
        {
            csv.Check(run);
            return await FollowAsync(run, await GetAsync(run, reference, ct), csv, ct);
        });
    }

    private static Command Show(ClientCommands commands)
    {
        var (reference, csv) = (ComparisonArgument(), new CsvOption());
        return commands.Create("show", "Print a comparison as it is now", [reference, csv.Option], async (run, ct) =>
        {
            csv.Check(run);
            Print(run, await GetAsync(run, reference, ct), csv);
            return ExitCodes.Success;
        });
    }

    private static Command List(ClientCommands commands)
    {
        var paging = new PageOptions(DefaultListLength);
        return commands.Create("list", "List comparisons, newest first", paging.All, async (run, ct) =>
        {
            var comparisons = await run.Client.CallAsync<Page<ComparisonView>>(
                (api, ct) => api.ListComparisonsAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct);
            string[] header = ["ID", "STATUS", "WORKLOAD", "KEY", "GOAL", "SUBMITTED", "VERDICT"];
            return run.Print(comparisons, page => PageOptions.Print(run.Terminal, page, "No comparisons.", header, Row));
        });
    }

    private static Command Cancel(ClientCommands commands)
    {
        var reference = ComparisonArgument();
        return commands.Create("cancel", "Cancel a comparison and its jobs", [reference], async (run, ct) =>
        {
            var id = await ResolveAsync(run, reference, ct);
            var cancelled = await run.Client.CallAsync<ComparisonView>((api, ct) => api.CancelComparisonAsync(id, ct), ct);
            return run.Print(cancelled, comparison => run.Terminal.Say($"Cancelled comparison {comparison.Id}."));
        });
    }

    private static async Task<int> FollowAsync(
        ClientRun run, Answer<ComparisonView> comparison, CsvOption csv, CancellationToken ct)
    {
        var id = Format.ShortId(comparison.Value.Id);
        try
        {
            comparison = await new ComparisonWatcher(run.Client, run.Terminal).WatchAsync(comparison, ct);
        }
        catch (OperationCanceledException)
        {
            run.Terminal.Say(
                $"It goes on. Watch it with 'muster comparison watch {id}' or stop it with 'muster comparison cancel {id}'.");
            throw;
        }

        // The error is said once, last and on stderr.
        Print(run, comparison with { Value = comparison.Value with { Error = null } }, csv);
        var (ended, failed) = (comparison.Value, comparison.Value.Variants.FirstOrDefault(v => v.Status == VariantStatus.Failed));
        return ended.Status switch
        {
            JobStatus.Completed when failed is null => ExitCodes.Success,
            JobStatus.Completed => throw CommandException.OfLines(
                $"The variant {ended.Key}={Format.Excerpt(ComparisonReport.Label(failed))} failed: {failed.Error}"),
            JobStatus.Cancelled => throw new CommandException($"Comparison {id} was cancelled."),
            _ => throw CommandException.OfLines($"Comparison {id} failed: {ended.Error}"),
        };
    }

    private static void Print(ClientRun run, Answer<ComparisonView> comparison, CsvOption csv)
    {
        if (!csv.TakesStdout(run)) run.Print(comparison, view => ComparisonReport.Print(run.Terminal, view));
        csv.Write(run, ComparisonCsv.Lines(comparison.Value), $"muster comparison show {Format.ShortId(comparison.Value.Id)}");
    }

    private static Argument<string> ComparisonArgument() =>
        new("COMPARISON") { Description = "The comparison's id, or either end of it" };

    private static async Task<Answer<ComparisonView>> GetAsync(ClientRun run, Argument<string> reference, CancellationToken ct)
    {
        var id = await ResolveAsync(run, reference, ct);
        return await run.Client.CallAsync<ComparisonView>((api, ct) => api.GetComparisonAsync(id, ct), ct);
    }

    private static Task<Guid> ResolveAsync(ClientRun run, Argument<string> reference, CancellationToken ct)
    {
        var all = run.Client.ListAsync<ComparisonView>(
            (api, limit, cursor, ct) => api.ListComparisonsAsync(limit, cursor, ct), ct);
        var candidates = all.Select(comparison => (comparison.Id, (string?)null));
        return IdReference.ResolveAsync(run.Parsed.GetRequiredValue(reference), "comparison", candidates);
    }

    private static string[] Row(ComparisonView comparison) =>
    [
        Format.ShortId(comparison.Id),
        Format.Name(comparison.Status),
        comparison.Workload,
        Format.Excerpt(comparison.Key),
        ComparisonReport.Aim(comparison),
        Format.Time(comparison.CreatedAt),
        Format.Excerpt(comparison.Error ?? comparison.WaitingReason ?? ComparisonReport.Verdict(comparison)),
    ];
}
