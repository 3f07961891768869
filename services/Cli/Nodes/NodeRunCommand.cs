using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Contracts.Tls;
using Muster.Node;
using Muster.Node.Connection;
using Muster.Node.Hosting;
using Muster.Node.Sessions;

namespace Muster.Cli.Nodes;

internal static class NodeRunCommand
{
    public static Command Create()
    {
        var server = new Option<string>("--server") { Description = "The server's address", HelpName = "URL", Required = true };
        var join = new Option<string>("--join")
        {
            Description = "A token from 'muster node invite'. Without one, a new node shows a code to claim it with",
            HelpName = "TOKEN",
        };
        var fingerprint = new Option<string>("--fingerprint")
        {
            Description = "Accept only the server certificate with this SHA-256. 'muster node invite' prints it",
            HelpName = "SHA256",
        };
        var data = new Option<string>("--data")
        {
            Description = "Where the node keeps its key. Each node needs a folder of its own",
            HelpName = "DIR",
            DefaultValueFactory = _ => NodeOptions.DefaultDataFolder,
        };
        var name = new Option<string>("--name")
        {
            Description = "What the node is called in lists",
            HelpName = "NAME",
            DefaultValueFactory = _ => NodeOptions.DefaultName,
        };
        var slots = Count.Option(
            "--slots", $"The most chunks to run at once [default: {NodeOptions.DefaultSlots}]", 1, Limits.MaxSlots);
        var allowHttp = new Option<bool>("--allow-http") { Description = "Allow an unencrypted connection to another machine" };
        var programs = new Option<bool>("--programs") { Description = "Run programs that members upload, in a sandbox" };
        var config =
            new Option<string>("--config") { Description = "A TOML file of installed programs and limits", HelpName = "FILE" };
        var unsandboxed = new Option<bool>("--unsandboxed") { Description = "With no sandbox, still run everyone's work" };
        var sessions = new Option<bool>("--sessions") { Description = "Host agent sessions, once an admin trusts this node" };
        var maxSessions = Count.Option(
            "--max-sessions",
            $"The most sessions to run at once [default: {SessionHostOptions.DefaultCapacity}]",
            1,
            SessionLimits.MaxSessionsPerNode);
        var until = new Option<string?>("--until")
        {
            Description = "Stop then, such as 18:00 or 2h30m. Its sessions move to other nodes five minutes before",
            HelpName = "WHEN",
        };
        var command = new Command("run", "Put this machine to work")
        {
            server, join, fingerprint, data, name, slots, programs, config, sessions, maxSessions, until, unsandboxed, allowHttp,
        };
        command.Validators.Add(result =>
        {
            bool Given(Option option) => result.GetResult(option) is { Implicit: false };
            if (Given(maxSessions) && !Given(sessions)) result.AddError("--max-sessions goes with --sessions.");
        });

        // Synchronous, so that signals are left to the node, which then stops exactly as it does in a container.
        // For an asynchronous action System.CommandLine would take them itself, with a deadline of its own.
        command.SetAction(parsed => NodeProcess.Run(() => new NodeOptions
        {
            Server = ServerAddress.Parse(parsed.GetRequiredValue(server)),
            JoinToken = parsed.GetValue(join)?.Trim(),
            Fingerprint = parsed.GetValue(fingerprint) is { } pin
                ? ServerAddress.ParseFingerprint(pin, fingerprint.Name)
                : PinFromEnvironment(parsed.GetRequiredValue(server)),
            DataFolder = parsed.GetRequiredValue(data),
            Name = parsed.GetRequiredValue(name),
            Slots = (int?)parsed.GetValue(slots) ?? NodeOptions.DefaultSlots,
            Programs = new()
            {
                Uploaded = parsed.GetValue(programs),
                ConfigFile = parsed.GetValue(config),
                Unsandboxed = parsed.GetValue(unsandboxed),
                Hidden = [ServerDataFolder.Default(Environment.GetEnvironmentVariable)],
            },
            Sessions = parsed.GetValue(sessions)
                ? new() { Capacity = (int?)parsed.GetValue(maxSessions) ?? SessionHostOptions.DefaultCapacity }
                : null,
            Until = Deadline.Parse(parsed.GetValue(until), until.Name, DateTimeOffset.Now),
            AllowHttp = parsed.GetValue(allowHttp),
        }));
        return command;
    }

    // The variable may be there for other commands, so unlike the option it is no mistake beside a plain address.
    private static Fingerprint? PinFromEnvironment(string server) => ServerAddress.Parse(server).Scheme == Uri.UriSchemeHttps
        ? ServerAddress.ParseFingerprint(
            Environment.GetEnvironmentVariable(ServerAccess.FingerprintVariable), ServerAccess.FingerprintVariable)
        : null;
}
