using Muster.Cli;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Cli.Up;

Console.SetError(new HangUpTolerantWriter(Console.Error));
var terminal = Terminal.OfProcess();
return await CommandLine.RunAsync(CommandTree.Create(terminal, ClientCommands.OfProcess(terminal)), args, terminal);
