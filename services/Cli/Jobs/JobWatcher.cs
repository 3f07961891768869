using System.Threading.Channels;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Jobs;
using Muster.Contracts.Realtime;

namespace Muster.Cli.Jobs;

/// <summary>Follows a job to its end, with progress on stderr. Only a read ends the watch; a push just prompts one.</summary>
internal sealed class JobWatcher(MusterClient client, Terminal terminal)
{
    /// <summary>How long the server may be away, as for a restart, before the watch gives up.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private const int MaxUnreadHints = 64;

    /// <returns>The job, once it is completed, failed or cancelled.</returns>
    public async Task<Answer<JobView>> WatchAsync(Answer<JobView> job, CancellationToken ct)
    {
        if (job.Value.Status.IsFinished()) return job;

        var hints = Channel.CreateBounded<JobEvent>(MaxUnreadHints);
        using var watching = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var feed = new ChannelFeed<JobEvent>(client, Channels.Job(job.Value.Id), recheck: new())
            .RunAsync(hints.Writer, watching.Token);
        try
        {
            return await ProgressDisplay.RunAsync(terminal, show => FollowAsync(job.Value, hints.Reader, show, ct));
        }
        finally
        {
            await watching.CancelAsync();
            await feed.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<Answer<JobView>> FollowAsync(
        JobView job, ChannelReader<JobEvent> hints, Action<WatchState> show, CancellationToken ct)
    {
        var state = WatchState.Of(job);
        long? failingSince = null;
        while (true)
        {
            show(state);
            if (await hints.ReadAsync(ct) is JobEvent.Progressed progress)
            {
                state = state.After(progress);
                continue;
            }

            try
            {
                var latest = await client.CallAsync<JobView>((api, ct) => api.GetJobAsync(job.Id, ct), ct);
                if (latest.Value.Status.IsFinished()) return latest;
                (state, failingSince) = (state.After(latest.Value), null);
            }
            catch (ApiFailureException ex) when (ex.IsTransient)
            {
                failingSince ??= client.Time.GetTimestamp();
                if (client.Time.GetElapsedTime(failingSince.Value) > Patience)
                {
                    throw new CommandException($"{ex.Message} The job is kept; try 'muster job watch {job.Id}' later.", ex);
                }

                state = state with { Notice = $"{ex.Message} Still trying." };
            }
        }
    }
}
