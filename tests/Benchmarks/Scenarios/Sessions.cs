using System.Diagnostics;
using Muster.Benchmarks.Rig;
using Muster.TestSupport;

namespace Muster.Benchmarks.Scenarios;

/// <summary>
/// A workspace of 100 MB is moved. Then 200 agents, each a process in its sandbox, stream at once to a viewer each.
/// </summary>
internal sealed class Sessions : IBenchmark
{
    private const int Agents = 200;
    private const int StartsAtOnce = 20;
    private const int WarmUpLines = 150;
    private const int Lines = 300;

    private static readonly TimeSpan LineEvery = TimeSpan.FromMilliseconds(100);

    public string Name => "sessions";

    public async Task<IReadOnlyList<Figure>> RunAsync()
    {
        await using var machine = new OneMachine();

        // All the viewers come from one address.
        await machine.StartAsync(settings: new() { ["RateLimits__ConnectionsPerAddressPerMinute"] = "1000" });
        var (admin, nodes) = (machine.Admin, await machine.StartTwoNodesAsync(sessions: true));
        await MovingSession.ApplyTemplateAsync(admin);
        var id = await MovingSession.StartAgentAsync(admin);
        var move = await new MovingSession(admin, nodes, id).MoveAsync(megabytes: 100);
        await admin.CommandAsync(id, "close");

        var delays = await StreamAsync(admin);
        return
        [
            new("messages", delays.Count),
            new("p50Milliseconds", Math.Round(delays.Median())),
            new("p99Milliseconds", Math.Round(delays.Percentile(99)), "under 150"),
            new("move100MbSeconds", Math.Round(move.TotalSeconds, 1), "under 10"),
        ];
    }

    /// <returns>Milliseconds from agent to viewer, of what was said while all were streaming.</returns>
    private static async Task<List<double>> StreamAsync(ApiUser admin)
    {
        var (viewers, token) = (new Viewer[Agents], await admin.RealtimeTokenAsync());
        await Parallel.ForAsync(0, Agents, new ParallelOptions { MaxDegreeOfParallelism = StartsAtOnce }, async (n, _) =>
            viewers[n] = await Viewer.ConnectAsync(admin, token, await MovingSession.StartAgentAsync(admin)));

        var streams = await Task.WhenAll(viewers.Select(viewer => viewer.WatchAsync(WarmUpLines + Lines, LineEvery)));
        foreach (var viewer in viewers) await viewer.DisposeAsync();

        var (from, to) = (streams.Max(times => times[WarmUpLines].Said), streams.Min(times => times[^1].Said));
        return
        [
            .. streams.SelectMany(times => times)
                .Where(time => time.Said >= from && time.Said <= to)
                .Select(time => Stopwatch.GetElapsedTime(time.Said, time.Seen).TotalMilliseconds),
        ];
    }
}
