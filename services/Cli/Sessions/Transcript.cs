using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Muster.Cli.Api;
using Muster.Cli.Jobs;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>Reads a session's events in order and each once, however its channel loses, repeats or reorders them.</summary>
internal sealed class Transcript(ClientRun run, Guid session, long after)
{
    private const int MaxUnreadHints = 64;

    private static readonly SessionNews Recheck = new(long.MaxValue, []);
    private static readonly TimeSpan OutagePause = TimeSpan.FromSeconds(1);

    /// <summary>The number of the last event that was read.</summary>
    public long Cursor { get; private set; } = after;

    /// <summary>What is stored now, in batches. The last batch is empty.</summary>
    public async IAsyncEnumerable<IReadOnlyList<SessionEvent>> CatchUpAsync([EnumeratorCancellation] CancellationToken ct)
    {
        SessionEvent[] events;
        do
        {
            var page = await ReadPatientlyAsync<Page<SessionEvent>>(
                (api, ct) => api.ListEventsAsync(session, Cursor, Limits.MaxPageSize, ct), ct);
            yield return events = Take(page.Value.Items);
        }
        while (events.Length > 0);
    }

    /// <summary>Never ends. An empty batch means that nothing more is stored, and comes every few seconds.</summary>
    public async IAsyncEnumerable<IReadOnlyList<SessionEvent>> FollowAsync([EnumeratorCancellation] CancellationToken ct)
    {
        var hints = Channel.CreateBounded<SessionNews>(MaxUnreadHints);
        using var following = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var feed = new ChannelFeed<SessionNews>(run.Client, Channels.Session(session), Recheck, Channels.Digest(session))
            .RunAsync(hints.Writer, following.Token);
        try
        {
            for (var news = Recheck; ; news = await hints.Reader.ReadAsync(ct))
            {
                if (news.LastSeq <= Cursor) continue;

                if (news.Events.Any(entry => entry.Seq == Cursor + 1)) yield return Take(news.Events);
                else await foreach (var events in CatchUpAsync(ct)) yield return events;
            }
        }
        finally
        {
            await following.CancelAsync();
            await feed.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>A read that outlasts a restart of the server.</summary>
    public async Task<Answer<T>> ReadPatientlyAsync<T>(ApiCall call, CancellationToken ct)
        where T : class
    {
        var started = run.Client.Time.GetTimestamp();
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await run.Client.CallAsync<T>(call, ct);
            }
            catch (ApiFailureException ex) when (ex.IsTransient)
            {
                if (run.Client.Time.GetElapsedTime(started) > JobWatcher.Patience)
                {
                    throw new CommandException($"{ex.Message} Try 'muster session log {session}' later.", ex);
                }

                if (tries == 1) run.Terminal.Say($"{ex.Message} Still trying.");
                await Task.Delay(OutagePause, run.Client.Time, ct);
            }
        }
    }

    private SessionEvent[] Take(IEnumerable<SessionEvent> events)
    {
        SessionEvent[] unread = [.. events.Where(entry => entry.Seq > Cursor)];
        if (unread is [.., var last]) Cursor = last.Seq;
        return unread;
    }
}
