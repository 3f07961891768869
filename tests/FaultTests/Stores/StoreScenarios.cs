using Dapper;
using Muster.Contracts;
using Muster.FaultHarness;
using Muster.FaultHarness.Jobs;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.FaultTests.Stores;

/// <summary>What the scenarios of Redis and PostgreSQL share.</summary>
internal static class StoreScenarios
{
    /// <summary>The default. After an outage a node may sit out 5 s of back-off, so a short limit leaves it no margin.</summary>
    private static readonly TimeSpan DeadAfter = TimeSpan.FromSeconds(15);

    public static ClusterOptions Options { get; } = new()
    {
        Gateways = 1,
        Settings = new Dictionary<string, string>(ClusterOptions.ShortLeases.Settings) { ["Nodes__DeadAfter"] = $"{DeadAfter}" },
    };

    /// <summary>Not a wait for anything: the length of a fault after which every node looks dead.</summary>
    public static Task LongOutageAsync() => Task.Delay(DeadAfter + TimeSpan.FromSeconds(1));

    /// <summary>Adds to the usual check that no node was declared dead, and that no service took the fault for a bug.</summary>
    public static Task SurviveAsync(this Cluster cluster, Func<Fleet, Task> scenario) => cluster.RunAsync(async fleet =>
    {
        var starts = cluster.Services.ToDictionary(service => service, service => service.Output.Length);
        await scenario(fleet);
        await cluster.HealAsync();
        await Task.WhenAll(fleet.Jobs.Select(job => job.FinishAsync()));

        var said = string.Concat(starts.Select(start => start.Key.Output[start.Value..]));
        Assert.DoesNotMatch("is offline after|\"LogLevel\":\"(Error|Critical)\"", said);
    });

    public static Task<Job> StartLongJobAsync(this Fleet fleet) => fleet.StartJobAsync(JobSpec.Lengthy);

    /// <summary>
    /// Waits until PostgreSQL has every result computed so far. Not for a job's end, where an idle node may take over a chunk
    /// that another has just computed, whose result is then refused.
    /// </summary>
    public static async Task<SavedChunks> SavedAsync(this Cluster cluster, Job job)
    {
        var chunks = job.ComputedChunks();
        Assert.NotEmpty(chunks);
        await cluster.SavedAsync(job, chunks.Count);
        return new(job, chunks);
    }

    public static async Task SavedAsync(this Cluster cluster, Job job, int chunks)
    {
        await using var postgres = await cluster.ConnectToPostgresAsync();
        await Wait.ForAsync(
            () => postgres.ExecuteScalarAsync<int>("SELECT completed_chunks FROM muster.jobs WHERE id = @Id", new { job.Id }),
            saved => saved == chunks);
    }

    public static HashSet<int> ComputedChunks(this Job job) =>
        [.. job.Runs.Where(run => run.State == RunState.Finished).Select(run => run.Chunk)];

    /// <summary>
    /// Every result computed so far is accepted, the job moves on, and no chunk was begun twice. It is not run to its end, where
    /// chunks that were held up get backup copies.
    /// </summary>
    public static async Task AssertLostNoWorkAsync(this Job job)
    {
        await job.ComputeAsync(3);
        await job.ViewAsync(view => view.Progress.Completed == job.Computed);
        job.AssertNoChunkRanTwice();
    }

    /// <summary>A job to submit during the fault. At a gate, it would keep the slots from the job under test.</summary>
    public static async Task<Job> PlanUngatedAsync(this Fleet fleet)
    {
        var job = await fleet.PlanAsync(JobSpec.Lengthy);
        job.Gate.Open();
        return job;
    }

    public static bool HasAnnounced(this Cluster cluster, Job job) => cluster.Pushes.EndingsOf(job.Id) > 0;

    public static Task<Answer> SubmitOnceAsync(this Fleet fleet, Job job) =>
        fleet.Admin.PostAsync("/api/jobs", job.Request, ("Idempotency-Key", job.IdempotencyKey));

    public static void AssertUnavailable(this Answer answer)
    {
        answer.AssertProblem(503, ProblemCodes.Unavailable);
        Assert.NotNull(answer.Headers.RetryAfter);
    }

    public static async Task<int> CountJobsAsync(this Cluster cluster)
    {
        await using var postgres = await cluster.ConnectToPostgresAsync();
        return await postgres.ExecuteScalarAsync<int>("SELECT count(*) FROM muster.jobs");
    }
}

/// <summary>The chunks whose results PostgreSQL had at some moment.</summary>
internal sealed class SavedChunks(Job job, HashSet<int> chunks)
{
    private readonly HashSet<Guid> earlierRuns = [.. job.Runs.Select(run => run.Id)];

    /// <summary>Lets the job end, and fails if a node so much as began one of these chunks again.</summary>
    public async Task AssertNoneIsRepeatedAsync()
    {
        await job.FinishAsync();
        Assert.DoesNotContain(job.Runs, run => chunks.Contains(run.Chunk) && !earlierRuns.Contains(run.Id));
    }
}
