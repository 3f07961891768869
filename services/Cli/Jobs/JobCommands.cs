using System.CommandLine;
using System.Text.Json.Nodes;
using Muster.Cli.Api;
using Muster.Cli.Comparisons;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Jobs;

internal static class JobCommands
{
    private const int DefaultListLength = 20;

    public static Command Create(ClientCommands commands) => new("job", "Submit jobs and read their results")
    {
        Run(commands), Submit(commands), Watch(commands), Show(commands), List(commands), Cancel(commands),
    };

    private static Command Run(ClientCommands commands) =>
        Submitting(commands, "run", "Submit a job, follow it and print its result", FollowAsync);

    private static Command Submit(ClientCommands commands) =>
        Submitting(commands, "submit", "Submit a job and print its id", (run, submitted, _) =>
            Task.FromResult(run.Print(submitted, job => run.Terminal.Print(job.Id.ToString()))));

    /// <summary>A command that submits a job and goes on with <paramref name="then"/>, or else runs a comparison.</summary>
    private static Command Submitting(
        ClientCommands commands,
        string name,
        string description,
        Func<ClientRun, Answer<JobView>, CancellationToken, Task<int>> then)
    {
        var (options, comparison) = (new JobOptions(), new ComparisonOptions());
        return commands.Create(name, description, [.. options.All, .. comparison.All], async (run, ct) =>
        {
            Task<JsonObject> ReadAsync() => options.ReadAsync(run, ct);
            return comparison.IsAsked(run.Parsed)
                ? await ComparisonCommands.RunAsync(run, comparison, ReadAsync, ct)
                : await then(run, await SubmitAsync(run, await ReadAsync(), ct), ct);
        });
    }

    private static Command Watch(ClientCommands commands)
    {
        var reference = JobArgument();
        return commands.Create("watch", "Follow a job and print its result", [reference], async (run, ct) =>
            await FollowAsync(run, await GetAsync(run, reference, ct), ct));
    }

    private static Command Show(ClientCommands commands)
    {
        var reference = JobArgument();
        return commands.Create("show", "Print a job as it is now", [reference], async (run, ct) =>
            run.Print(await GetAsync(run, reference, ct), job => JobReport.Print(run.Terminal, job)));
    }

    private static Command List(ClientCommands commands)
    {
        var paging = new PageOptions(DefaultListLength);
        var status = Choice.Option<string?>("--status", "Only jobs with this status", Choice.NamesOf<JobStatus>());
        return commands.Create("list", "List jobs, newest first", [status, .. paging.All], async (run, ct) =>
        {
            var only = run.Parsed.GetValue(status);
            var jobs = await run.Client.CallAsync<Page<JobView>>(
                (api, ct) => api.ListJobsAsync(only, paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct);
            string[] header = ["ID", "STATUS", "DONE", "WORKLOAD", "ITERATIONS", "SUBMITTED", "RESULT"];
            return run.Print(jobs, page => PageOptions.Print(run.Terminal, page, "No jobs.", header, Row));
        });
    }

    private static Command Cancel(ClientCommands commands)
    {
        var reference = JobArgument();
        return commands.Create("cancel", "Cancel a job and stop its chunks", [reference], async (run, ct) =>
        {
            var id = await ResolveAsync(run, reference, ct);
            var cancelled = await run.Client.CallAsync<JobView>((api, ct) => api.CancelJobAsync(id, ct), ct);
            return run.Print(cancelled, job => run.Terminal.Say($"Cancelled job {job.Id}."));
        });
    }

    private static async Task<Answer<JobView>> SubmitAsync(ClientRun run, JsonObject request, CancellationToken ct)
    {
        var submitted = await new JobSubmitter(run.Client, run.Terminal).SubmitAsync(request, ct);
        run.Terminal.Say($"Submitted job {Format.ShortId(submitted.Value.Id)}.");
        return submitted;
    }

    private static async Task<int> FollowAsync(ClientRun run, Answer<JobView> job, CancellationToken ct)
    {
        var id = Format.ShortId(job.Value.Id);
        try
        {
            job = await new JobWatcher(run.Client, run.Terminal).WatchAsync(job, ct);
        }
        catch (OperationCanceledException)
        {
            run.Terminal.Say($"The job goes on. Watch it with 'muster job watch {id}' or stop it with 'muster job cancel {id}'.");
            throw;
        }

        // The error is said once, last and on stderr.
        run.Print(job, finished => JobReport.Print(run.Terminal, finished with { Error = null }));
        return job.Value.Status switch
        {
            JobStatus.Completed => ExitCodes.Success,
            JobStatus.Cancelled => throw new CommandException($"Job {id} was cancelled."),
            _ => throw CommandException.OfLines($"Job {id} failed: {job.Value.Error}"),
        };
    }

    private static Argument<string> JobArgument() => new("JOB") { Description = "The job's id, or either end of it" };

    private static async Task<Answer<JobView>> GetAsync(ClientRun run, Argument<string> reference, CancellationToken ct)
    {
        var id = await ResolveAsync(run, reference, ct);
        return await run.Client.CallAsync<JobView>((api, ct) => api.GetJobAsync(id, ct), ct);
    }

    private static Task<Guid> ResolveAsync(ClientRun run, Argument<string> reference, CancellationToken ct)
    {
        var jobs = run.Client.ListAsync<JobView>((api, limit, cursor, ct) => api.ListJobsAsync(null, limit, cursor, ct), ct);
        var candidates = jobs.Select(job => (job.Id, (string?)null));
        return IdReference.ResolveAsync(run.Parsed.GetRequiredValue(reference), "job", candidates);
    }

    private static string[] Row(JobView job) =>
    [
        Format.ShortId(job.Id),
        Format.Name(job.Status),
        job.Status == JobStatus.Completed ? "100%" : $"{WatchState.Of(job).Percent}%",
        job.Workload,
        Format.Count(job.Result?.TotalIterations ?? job.Iterations),
        Format.Time(job.CreatedAt),
        Format.Excerpt(job.Error ?? job.WaitingReason ?? JobReport.Headline(job.Result)),
    ];
}
