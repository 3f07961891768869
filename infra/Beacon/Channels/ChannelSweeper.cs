namespace Muster.Beacon.Channels;

/// <summary>Frees what has expired in channels that nobody touches any more.</summary>
internal sealed class ChannelSweeper(ChannelHub hub, TimeProvider time) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(30);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval, time);
        while (await timer.WaitForNextTickAsync(stoppingToken)) hub.DropExpired();
    }
}
