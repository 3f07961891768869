using System.Diagnostics;
using System.Text.Json;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>Times jobs as the command line follows them: submit, subscribe, read once, and wait for the push.</summary>
internal sealed class Submitter(ApiUser user, CentrifugoConnection connection) : IAsyncDisposable
{
    public const long Seed = 7;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    public static async Task<Submitter> ConnectAsync(ApiUser user)
    {
        var token = await user.RealtimeTokenAsync();
        return new(user, await CentrifugoConnection.ConnectAsync(new(token.Url), new() { Token = token.Jwt }));
    }

    /// <summary>Throws unless the job's numbers are those of the same iterations in one piece.</summary>
    public static void Check(JobResult result, ChunkResult expected)
    {
        foreach (var (name, wanted) in expected.Metrics)
        {
            var got = result.Metrics[name];
            if ((result.TotalIterations, got.Min, got.Max) != (expected.Iterations, wanted.Min, wanted.Max)
                || Math.Abs(got.Mean - wanted.Mean) > 1e-9 * Math.Max(1, Math.Abs(wanted.Mean)))
            {
                throw new InvalidOperationException($"The result is wrong: {name} is {got}, and not {wanted}.");
            }
        }
    }

    /// <summary>Chunks of one throw of the dice each, which costs next to nothing.</summary>
    public async Task<TimeSpan> RunEmptyChunksAsync(int chunks, VerifyMode? verify = null)
    {
        var (took, result) = await RunAsync(new(DiceWorkload.WorkloadName, chunks, ChunkSize: 1, Seed: Seed, Verify: verify));
        Check(result, new DiceWorkload().Run(new("", default, "", "", Seed, 0, chunks), CancellationToken.None));
        return took;
    }

    /// <summary>The time is from the submit to hearing of the result, which is stored by then.</summary>
    public async Task<(TimeSpan Took, JobResult Result)> RunAsync(SubmitJobRequest request)
    {
        using var deadline = new CancellationTokenSource(Patience);
        var clock = Stopwatch.StartNew();
        var id = (await user.SubmitAsync(request)).Id;
        var channel = Channels.Job(id);
        await connection.SubscribeAsync(channel, deadline.Token);
        for (var ended = (await user.JobAsync(id)).Status.IsFinished(); !ended;)
        {
            ended = await connection.Pushes.ReadAsync(deadline.Token) is Push.Publication push
                && push.Channel == channel
                && JsonSerializer.Deserialize<JobEvent>(push.Data.Span, WireJson.Options) is not JobEvent.Progressed;
        }

        var took = clock.Elapsed;
        await connection.UnsubscribeAsync(channel, deadline.Token);
        var job = await user.JobAsync(id);
        return (took, job.Result ?? throw new InvalidOperationException($"The job is {job.Status}: {job.Error}"));
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();
}
