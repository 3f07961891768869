using System.Runtime.InteropServices;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Muster.Node.Workloads;

namespace Muster.Node.Hosting;

/// <summary>A node that has its process to itself: logs on stderr, a graceful stop on a signal, and an exit code.</summary>
public static partial class NodeProcess
{
    /// <param name="readOptions">May throw a <see cref="NodeException"/>, which is shown like any other.</param>
    /// <param name="workloads">What the node offers; the built-in ones if left out.</param>
    public static int Run(Func<NodeOptions> readOptions, IReadOnlyList<IWorkload>? workloads = null)
    {
        using var logs = LoggerFactory.Create(logging => logging
            .AddConsoleFormatter<PlainLineFormatter, ConsoleFormatterOptions>()
            .AddConsole(console =>
            {
                console.FormatterName = PlainLineFormatter.FormatterName;
                console.LogToStandardErrorThreshold = LogLevel.Trace;

                // A paused terminal must not hold up heartbeats.
                console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
            }));
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, StopGracefully);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, StopGracefully);
        try
        {
            var node = new WorkerNode(readOptions(), workloads ?? WorkerNode.BuiltInWorkloads, logs);
            node.RunAsync(stop.Token).GetAwaiter().GetResult();
            return 0;
        }
        catch (NodeException ex)
        {
            LogCannotRun(logs.CreateLogger<WorkerNode>(), ex.Message);
            return 1;
        }

        // A second signal is left to end the process at once.
        void StopGracefully(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            if (signal.Cancel) _ = stop.CancelAsync();
        }
    }

    [LoggerMessage(Level = LogLevel.Error, Message = "{Reason}")]
    private static partial void LogCannotRun(ILogger logger, string reason);
}
