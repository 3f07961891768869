using Muster.Hosting;
using Muster.Hosting.Errors;

namespace Muster.Gateway;

/// <summary>
/// Removes what is no longer needed. Every replica may run one at once: its deletes are right whoever makes them.
/// </summary>
internal interface ISweep
{
    Task RunOnceAsync(CancellationToken ct);
}

internal sealed partial class Sweeper(IEnumerable<ISweep> sweeps, Outages outages, TimeProvider time, ILogger<Sweeper> logger)
    : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private readonly Wakeup wakeup = new(time);

    public void SweepSoon() => wakeup.Signal();

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (true)
        {
            await wakeup.WaitAsync(Interval, stoppingToken);
            foreach (var sweep in sweeps)
            {
                try
                {
                    await sweep.RunOnceAsync(stoppingToken);
                }
                catch (Exception ex) when (!stoppingToken.IsCancellationRequested)
                {
                    LogFailed(outages.Explains(ex) ? null : ex, sweep.GetType().Name, ex.Message);
                }
            }
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Sweep} failed, and will be tried again: {Cause}")]
    private partial void LogFailed(Exception? unexpected, string sweep, string cause);
}

internal static class SweeperSetup
{
    public static IServiceCollection AddSweeper(this IServiceCollection services) =>
        services.AddSingleton<Sweeper>().AddHostedService(provider => provider.GetRequiredService<Sweeper>());

    public static IServiceCollection AddSweep<T>(this IServiceCollection services)
        where T : class, ISweep => services.AddSingleton<ISweep, T>();
}
