using System.Collections.Concurrent;
using Muster.FaultHarness.Parts;

namespace Muster.FaultHarness.Network;

/// <summary>
/// Stands in for the load balancer in front of the Sentinels. Like a real one, it learns of a dead replica only from its health
/// checks, and it never repeats a call.
/// </summary>
public sealed class Balancer : Relay
{
    private static readonly HttpClient Probes = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(2) };

    private readonly IReadOnlyList<Service> replicas;
    private readonly ConcurrentDictionary<Service, bool> healthy = [];
    private readonly PeriodicTimer timer = new(TimeSpan.FromSeconds(1));
    private readonly Task checking;
    private uint turn;

    public Balancer(IReadOnlyList<Service> replicas)
    {
        this.replicas = replicas;
        checking = CheckAsync();
    }

    /// <summary>Takes the place of sending a call on to the replica that was chosen for it.</summary>
    public Func<Call, Service, Task<Reply?>>? Interceptor { get; set; }

    public override async ValueTask DisposeAsync()
    {
        timer.Dispose();
        await checking;
        await base.DisposeAsync();
    }

    protected override Task<Reply?> AnswerAsync(Call call)
    {
        var choices = replicas.Where(healthy.GetValueOrDefault).ToList() is { Count: > 0 } up ? up : replicas;
        var replica = choices[(int)(Interlocked.Increment(ref turn) % choices.Count)];
        return Interceptor?.Invoke(call, replica) ?? call.SendToAsync(replica.Url);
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
