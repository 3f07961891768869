using Muster.Cli.Api;
using Muster.Cli.Jobs;
using Muster.Cli.Output;
using Muster.Contracts.Comparisons;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Comparisons;

/// <summary>Follows a comparison to its end, with progress on stderr. It has no channel of its own, so this polls.</summary>
internal sealed class ComparisonWatcher(MusterClient client, Terminal terminal)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);

    public async Task<Answer<ComparisonView>> WatchAsync(Answer<ComparisonView> comparison, CancellationToken ct) =>
        comparison.Value.Status.IsFinished()
            ? comparison
            : await ProgressDisplay.RunAsync(terminal, show => FollowAsync(comparison.Value, show, ct));

    private static WatchState StateOf(ComparisonView comparison) => new(
        comparison.Progress.Completed,
        comparison.Progress.Total,
        Estimate: null,
        comparison.WaitingReason is { } reason ? $"Waiting: {reason}" : ComparisonReport.Verdict(comparison));

    private async Task<Answer<ComparisonView>> FollowAsync(
        ComparisonView comparison, Action<WatchState> show, CancellationToken ct)
    {
        var (id, state, answeredAt) = (comparison.Id, StateOf(comparison), client.Time.GetTimestamp());
        if (comparison.WaitingReason is WaitingReasons.NoSlot) state = state with { Notice = null };
        while (true)
        {
            show(state);
            await Task.Delay(PollInterval, client.Time, ct);
            try
            {
                var latest = await client.CallAsync<ComparisonView>((api, ct) => api.GetComparisonAsync(id, ct), ct);
                if (latest.Value.Status.IsFinished()) return latest;
                (state, answeredAt) = (StateOf(latest.Value), client.Time.GetTimestamp());
            }
            catch (ApiFailureException ex) when (ex.IsTransient)
            {
                if (client.Time.GetElapsedTime(answeredAt) > JobWatcher.Patience)
                {
                    throw new CommandException($"{ex.Message} It is kept; try 'muster comparison watch {id}' later.", ex);
                }

                state = state with { Notice = $"{ex.Message} Still trying." };
            }
        }
    }
}
