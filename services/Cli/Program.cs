using System.CommandLine;
using System.CommandLine.Help;
using Muster.Cli.Accounts;
using Muster.Cli.Api;
using Muster.Cli.Beacon;
using Muster.Cli.Comparisons;
using Muster.Cli.Demo;
using Muster.Cli.Input;
using Muster.Cli.Jobs;
using Muster.Cli.Nodes;
using Muster.Cli.Output;
using Muster.Cli.Status;
using Muster.Cli.Up;

Console.SetError(new HangUpTolerantWriter(Console.Error));
var terminal = Terminal.OfProcess();
var clients = ClientCommands.OfProcess(terminal);

// A RootCommand would take the assembly's name, and the help would call the tool Muster.Cli.
var muster = new Command("muster", "Muster puts machines you already have to work.") { new HelpOption(), new VersionOption() };
muster.Subcommands.Add(DemoCommand.Create(terminal));
muster.Subcommands.Add(UpCommand.Create(terminal));
muster.Subcommands.Add(JobCommands.Create(clients));
muster.Subcommands.Add(ComparisonCommands.Create(clients));
var node = NodeCommands.Create(clients);
node.Subcommands.Insert(0, NodeRunCommand.Create());
muster.Subcommands.Add(node);
muster.Subcommands.Add(LoginCommands.Login(clients));
muster.Subcommands.Add(LoginCommands.Logout(clients));
muster.Subcommands.Add(UserCommands.Create(clients));
muster.Subcommands.Add(KeyCommands.Create(clients));
muster.Subcommands.Add(StatusCommand.Create(clients));
muster.Subcommands.Add(BeaconCommand.Create());
return await CommandLine.RunAsync(muster, args, terminal);
