using Muster.Contracts.Hosts;
using Muster.Node.Chunks;

namespace Muster.Node.Sessions.Sync;

/// <summary>Makes each call once, and keeps its reply until the server has it. Only the sync loop uses it.</summary>
internal sealed class CallDesk(RuntimeTable runtimes, PoolChecks checks, SyncSignal signal)
{
    private const int RememberedCalls = 10_000;

    private readonly OrderedDictionary<long, Task<CallReply>> inHand = [];
    private readonly RecentIds made = new(RememberedCalls);

    public IReadOnlyList<long> InHand => [.. inHand.Keys];

    public Task Idle => Task.WhenAll(inHand.Values);

    public bool HasReplies => inHand.Values.Any(reply => reply.IsCompleted);

    public void Take(HostCall call)
    {
        if (inHand.ContainsKey(call.Id) || made.Contains($"{call.Id}")) return;
        made.Add($"{call.Id}");
        var reply = inHand[call.Id] = ReplyAsync(call);
        _ = reply.ContinueWith(_ => signal.Raise(Urgency.Now), TaskScheduler.Default);
    }

    public List<CallReply> NextReplies()
    {
        var (replies, budget) = (new List<CallReply>(), SyncBudget.Bytes);
        foreach (var reply in inHand.Values.Where(reply => reply.IsCompleted).Select(reply => reply.Result))
        {
            replies.Add(reply);
            if ((budget -= WireSize.Of(reply)) < 0) break;
        }

        return replies;
    }

    public void Acknowledge(IEnumerable<CallReply> replies)
    {
        foreach (var reply in replies) inHand.Remove(reply.Id);
    }

    private async Task<CallReply> ReplyAsync(HostCall call)
    {
        try
        {
            return new(call.Id, await (call switch
            {
                HostCall.Check check => Task.Run(() => checks.RunAsync(check)),
                HostCall.Peek peek => RuntimeOf(peek.Token).CallAsync(call),
                HostCall.Type type => RuntimeOf(type.Token).CallAsync(call),
                HostCall.Answer answer => RuntimeOf(answer.Token).CallAsync(call),
                HostCall.Verify verify => RuntimeOf(verify.Token).VerifyAsync(verify),
                HostCall.Snapshot snapshot => runtimes.SnapshotAsync(snapshot),
                _ => throw new RuntimeFailure("The node does not know this call. It may be older than the server."),
            }));
        }
        catch (Exception ex)
        {
            return new(call.Id, Error: ex is OperationCanceledException ? "The node is stopping." : ex.Message);
        }
    }

    private Runtime RuntimeOf(Guid token) =>
        runtimes.Find(token) ?? throw new RuntimeFailure("The session's agent is not running.");
}
