using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Up;

/// <summary>Runs <c>muster</c> as a terminal does: in a process group of its own, all of which gets Ctrl+C.</summary>
internal static class TerminalCommand
{
    private const string Foreground = """$SIG{INT} = $SIG{HUP} = "DEFAULT"; setpgrp; exec @ARGV""";

    public static ChildProcess Start(IEnumerable<string> arguments, Dictionary<string, string?>? environment = null) =>
        ChildProcess.Start("perl", ["-e", Foreground, "dotnet", Checkout.MusterDll, .. arguments], BusyHost.With(environment));

    public static void SendToGroup(this ChildProcess command, Signal signal) => Signals.Send(-command.Id, signal);
}
