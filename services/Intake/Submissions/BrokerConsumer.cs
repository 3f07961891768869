namespace Muster.Intake.Submissions;

/// <summary>
/// Consumes from a broker, and starts afresh whenever the connection fails. What was not settled by then is delivered again.
/// </summary>
internal abstract partial class BrokerConsumer(string broker, bool isOn, TimeProvider time, ILogger logger) : BackgroundService
{
    private static readonly TimeSpan ReconnectAfter = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (isOn && !stoppingToken.IsCancellationRequested)
        {
            try
            {
                await ConsumeAsync(stoppingToken);
            }
            catch (Exception ex) when (IsBrokerFailure(ex))
            {
                LogReconnecting(broker, ex.Message);
            }

            await Task.Delay(ReconnectAfter, time, stoppingToken);
        }
    }

    protected abstract Task ConsumeAsync(CancellationToken ct);

    protected abstract bool IsBrokerFailure(Exception exception);

    [LoggerMessage(Level = LogLevel.Information, Message = "Consuming {Source}")]
    protected partial void LogConsuming(string source);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Connecting to {Broker} again: {Cause}")]
    private partial void LogReconnecting(string broker, string cause);
}
