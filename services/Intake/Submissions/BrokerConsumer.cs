namespace Muster.Intake.Submissions;

/// <summary>
/// Consumes from a broker, and starts afresh whenever that fails. What was not settled by then is delivered again.
/// </summary>
internal abstract partial class BrokerConsumer(string broker, bool isOn, TimeProvider time, ILogger logger) : BackgroundService
{
    /// <summary>On a dead letter, why it was refused.</summary>
    public const string ReasonHeader = "x-muster-reason";

    private static readonly TimeSpan ReconnectAfter = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (isOn && !stoppingToken.IsCancellationRequested)
        {
            try
            {
                await ConsumeAsync(stoppingToken);
            }
            catch (Exception ex) when (!stoppingToken.IsCancellationRequested)
            {
                // The innermost message is the one that tells a wrong password from a closed port.
                if (IsBrokerFailure(ex)) LogReconnecting(broker, ex.GetBaseException().Message);
                else LogFailed(ex, broker);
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

    [LoggerMessage(Level = LogLevel.Error, Message = "The consumer of {Broker} failed, and starts again")]
    private partial void LogFailed(Exception exception, string broker);
}
