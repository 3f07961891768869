using System.CommandLine;
using System.CommandLine.Help;
using Muster.Cli.Accounts;
using Muster.Cli.Api;
using Muster.Cli.Beacon;
using Muster.Cli.Comparisons;
using Muster.Cli.Demo;
using Muster.Cli.Jobs;
using Muster.Cli.Nodes;
using Muster.Cli.Output;
using Muster.Cli.Sessions;
using Muster.Cli.Status;
using Muster.Cli.Templates;
using Muster.Cli.Tools;
using Muster.Cli.Up;
using Muster.Cli.Work;

namespace Muster.Cli;

/// <summary>Every command of <c>muster</c>, in the order of its help.</summary>
internal static class CommandTree
{
    public static Command Create(Terminal terminal, ClientCommands clients)
    {
        var session = SessionCommands.Create(clients);
        session.Subcommands.Add(AdminCloseCommand.Create(terminal));
        var node = NodeCommands.Create(clients);
        node.Subcommands.Insert(0, NodeRunCommand.Create());

        // A RootCommand would take the assembly's name, and the help would call the tool Muster.Cli.
        return new("muster", "Muster puts machines you already have to work. To see it run, try 'muster demo'.")
        {
            new HelpOption(),
            new VersionOption(),
            DemoCommand.Create(terminal),
            UpCommand.Create(terminal),
            JobCommands.Create(clients),
            ComparisonCommands.Create(clients),
            TemplateCommands.Create(clients),
            session,
            WorkCommands.Create(clients),
            IntegrationCommands.Create(clients),
            ToolCommand.Create(terminal),
            node,
            LoginCommands.Login(clients),
            LoginCommands.Logout(clients),
            LinkCommand.Create(clients),
            UserCommands.Create(clients),
            KeyCommands.Create(clients),
            StatusCommand.Create(clients),
            BeaconCommand.Create(),
        };
    }
}
