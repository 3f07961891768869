using System.Collections.Concurrent;
using Muster.Contracts.Nodes;
using Muster.FaultHarness.Parts;
using Muster.FaultNode;

namespace Muster.FaultHarness.Network;

/// <summary>
/// Stands in for the load balancer in front of the Sentinels. Like a real one, it learns of a dead replica only from its health
/// checks, and it never repeats a call.
/// </summary>
public sealed class Balancer : Relay
{
    private static readonly HttpClient Probes =
        new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(2) };

    private readonly IReadOnlyList<Service> replicas;
    private readonly ConcurrentDictionary<Service, bool> healthy = [];
    private readonly PeriodicTimer timer = new(TimeSpan.FromSeconds(1));
    private readonly Task checking;
    private readonly ConcurrentQueue<ChunkReceipt> receipts = new();
    private uint turn;

    public Balancer(IReadOnlyList<Service> replicas)
    {
        this.replicas = replicas;
        checking = CheckAsync();
    }

    /// <summary>Takes the place of sending a call on to the replica that was chosen for it.</summary>
    public Func<Call, Service, Task<Reply?>>? Interceptor { get; set; }

    /// <summary>What the Sentinels have answered to nodes' reports.</summary>
    public IReadOnlyCollection<ChunkReceipt> Receipts => receipts;

    /// <summary>Waits for the first answer to the report of a run.</summary>
    public async Task<ChunkOutcome> OutcomeOfAsync(ChunkRun run)
    {
        await Wait.UntilAsync(() => receipts.Any(receipt => receipt.ChunkId == run.AttemptId));
        return receipts.First(receipt => receipt.ChunkId == run.AttemptId).Outcome;
    }

    public override async ValueTask DisposeAsync()
    {
        timer.Dispose();
        await checking;
        await base.DisposeAsync();
    }

    protected override async Task<Reply?> AnswerAsync(Call call)
    {
        var choices = replicas.Where(healthy.GetValueOrDefault).ToList() is { Count: > 0 } up ? up : replicas;
        var replica = choices[(int)(Interlocked.Increment(ref turn) % choices.Count)];
        var reply = await (Interceptor?.Invoke(call, replica) ?? call.SendToAsync(replica.Url));
        foreach (var receipt in reply?.Receipts() ?? []) receipts.Enqueue(receipt);
        return reply;
    }

    private static async Task<bool> AnswersAsync(Service replica)
    {
        try
        {
            using var response = await Probes.GetAsync(new Uri(replica.Url, "/health"));
            return response.IsSuccessStatusCode;
        }
        catch (Exception ex) when (ex is HttpRequestException or TaskCanceledException)
        {
            return false;
        }
    }

    private async Task CheckAsync()
    {
        while (await timer.WaitForNextTickAsync())
        {
            await Task.WhenAll(replicas.Select(async replica => healthy[replica] = await AnswersAsync(replica)));
        }
    }
}
