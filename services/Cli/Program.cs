using System.CommandLine;
using Muster.Cli.Beacon;

var muster = new RootCommand("Muster puts machines you already have to work.");
muster.Subcommands.Add(BeaconCommand.Create());
return await muster.Parse(args).InvokeAsync();
