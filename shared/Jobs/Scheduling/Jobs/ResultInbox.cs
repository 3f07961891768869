using System.Text;
using Muster.Coordination;
using Muster.Coordination.Leases;
using Muster.Jobs.Results;
using StackExchange.Redis;

namespace Muster.Jobs.Scheduling.Jobs;

/// <summary>A place in a job's result list; see bookmarks.lua. The default is the start.</summary>
public readonly record struct Bookmark(int Count, string? Nonce);

/// <summary>What Redis has of a job besides its results.</summary>
/// <param name="Error">Set once the job has failed.</param>
/// <param name="Revision">Of the row that Redis's state agrees with.</param>
/// <param name="Cursor">The first chunk that has never been handed out.</param>
public sealed record JobState(
    string[]? Names, string? Error, int Revision, int Cursor, TimeSpan ChunkTime, string WaitingFor, long Retries = 0);

public sealed record InboxPage(JobState State, IReadOnlyList<StoredResult> Results, Bookmark End, bool MayHaveMore);

/// <summary>Where a job's accepted results wait until PostgreSQL has them.</summary>
public sealed class ResultInbox(IDatabase redis)
{
    private const int MaxEntriesPerPage = 128;

    private static readonly EmbeddedLua Read = SchedulerLua.Load("read_results.lua");
    private static readonly EmbeddedLua Drop = SchedulerLua.Load("drop_results.lua");

    /// <returns>Null if the job is not open. A page may repeat results that were read before.</returns>
    public async Task<InboxPage?> ReadAsync(Lease lease, Guid jobId, Bookmark after)
    {
        RedisValue[] args = [lease.Token, jobId.ToString(), after.Count, after.Nonce ?? "", MaxEntriesPerPage];
        var reply = await Read.RunAsync(redis, [lease.Key], args);
        if (reply.IsNull) return null;

        var names = reply[0].IsNull ? null : MetricNames.Split(reply[0].Text());
        var (skipped, entries) = ((int)reply[6], (byte[][])reply[7]!);
        var lastNonce = entries is [.., var last] ? Encoding.ASCII.GetString(last, 0, SchedulerLua.NonceLength) : after.Nonce;
        return new(
            new(
                names,
                (string?)reply[1],
                (int)reply[2],
                (int)reply[3],
                TimeSpan.FromMilliseconds((long)reply[4]),
                reply[5].Text(),
                (long)reply[8]),
            Results:
            [
                .. entries.SelectMany(entry => PackedResults.Read(entry.AsMemory(SchedulerLua.NonceLength), names!.Length)),
            ],
            End: new(skipped + entries.Length, lastNonce),
            MayHaveMore: entries.Length == MaxEntriesPerPage);
    }

    public Task DropAsync(Lease lease, Guid jobId, Bookmark upTo, int horizon) =>
        Drop.RunAsync(redis, [lease.Key], [lease.Token, jobId.ToString(), upTo.Count, upTo.Nonce ?? "", horizon]);
}
