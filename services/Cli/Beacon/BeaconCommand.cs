using System.CommandLine;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Muster.Beacon;

namespace Muster.Cli.Beacon;

/// <summary><c>muster beacon</c>: the local beacon alone, started as Centrifugo would be.</summary>
internal static class BeaconCommand
{
    public static Command Create()
    {
        var config = new Option<string>("--config", "-c")
        {
            Description = "A Centrifugo config file. CENTRIFUGO_* variables override its settings",
            HelpName = "FILE",
            Required = true,
        };
        var command = new Command("beacon", "Run the local beacon, which stands in for Centrifugo on one machine") { config };
        command.SetAction((parsed, ct) => RunAsync(parsed.GetRequiredValue(config), ct));
        return command;
    }

    private static async Task<int> RunAsync(string configPath, CancellationToken ct)
    {
        try
        {
            var environment = BeaconServer.ProcessEnvironment();
            await using var beacon = BeaconServer.Build(configPath, environment, LogToStderr, handleSignals: true);
            await beacon.StartAsync(CancellationToken.None);
            await Console.Error.WriteLineAsync($"The local beacon is listening on {string.Join(", ", beacon.Urls)}");
            await beacon.WaitForShutdownAsync(ct);
            return 0;
        }
        catch (Exception ex) when (ex is BeaconSettingsException or IOException or SocketException)
        {
            await Console.Error.WriteLineAsync($"Cannot start: {ex.Message}");
            return 1;
        }
    }

    private static void LogToStderr(ILoggingBuilder logging) => logging
        .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
        .AddSimpleConsole(format => (format.SingleLine, format.TimestampFormat) = (true, "HH:mm:ss "));
}
