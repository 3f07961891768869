using System.Runtime.InteropServices;

namespace Muster.Cli.Up;

/// <summary>Adds the closing of the terminal to the signals, SIGINT and SIGTERM, on which every command is cancelled.</summary>
internal sealed class StopRequest : IDisposable
{
    private readonly CancellationTokenSource source;
    private readonly PosixSignalRegistration hangUp;

    public StopRequest(CancellationToken command)
    {
        source = CancellationTokenSource.CreateLinkedTokenSource(command);
        hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            _ = source.CancelAsync();
        });
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        hangUp.Dispose();
        source.Dispose();
    }
}
