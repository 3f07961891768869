using System.CommandLine;
using System.CommandLine.Parsing;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Coordination;
using Muster.Database;
using Muster.Node.Sessions;

namespace Muster.Cli.Up;

/// <summary><c>muster up</c>: the whole control plane and some nodes, on this machine, until a signal stops it.</summary>
internal static class UpCommand
{
    public static Command Create(Terminal terminal)
    {
        var data = Text("--data", "DIR", "Where to keep everything", "a folder", text => text.Length > 0);
        data.DefaultValueFactory = _ => DefaultDataFolder;
        var port = Number("--port", "The one public port; 0 takes any free one", 8080, IPEndPoint.MaxPort);
        var host = Text(
            "--host", "ADDRESS", "Where to listen; 0.0.0.0 serves other machines", "an IP address",
            text => ParseHost(text) is not null);
        host.DefaultValueFactory = _ => "127.0.0.1";
        var nodes = Number("--nodes", "How many nodes to run here; they share the cores", 1, UpOptions.MaxNodes);
        var sessions = new Option<bool>("--sessions") { Description = "Host agent sessions on those nodes" };
        var maxSessions = Number(
            "--max-sessions", "The most sessions that each node runs at once", SessionHostOptions.DefaultCapacity,
            SessionLimits.MaxSessionsPerNode, min: 1);
        var unsandboxed = new Option<bool>("--unsandboxed") { Description = "With no sandbox, still run everyone's work" };
        var redis = Text(
            "--redis", "HOST:PORT", "Use this Redis", "HOST:PORT or a redis:// URL, and any sslrootcert a PEM file",
            text => RedisAddress.Parse(text) is not null);
        var postgres = Text(
            "--postgres", "URL", "Use this PostgreSQL", "a postgres:// URL", text => PostgresAddress.Parse(text) is not null);
        var certificate = Text("--cert", "FILE", "Serve HTTPS with this PEM certificate and chain", "a file", File.Exists);
        var key = Text("--key", "FILE", "That certificate's PEM key, if it is in a file of its own", "a file", File.Exists);
        var plainHttp =
            new Option<bool>("--plain-http") { Description = "Serve other machines without TLS, behind your own proxy" };
        var metrics = Number("--metrics-port", "Serve /metrics on this loopback port; 0 serves none", 0, IPEndPoint.MaxPort);
        var json = new Option<bool>("--json") { Description = "Once ready, print one line of JSON instead of the welcome" };

        var command = new Command("up", "Run Muster on this machine")
        {
            data, port, host, nodes, sessions, maxSessions, unsandboxed,
            redis, postgres, certificate, key, plainHttp, metrics, json,
        };
        command.Validators.Add(result =>
        {
            bool Given(Option option) => result.GetResult(option) is { Implicit: false };
            if (Given(maxSessions) && !Given(sessions)) result.AddError("--max-sessions goes with --sessions.");
            if (Given(key) && !Given(certificate)) result.AddError("--key goes with --cert.");
            if (Given(certificate) && Given(plainHttp)) result.AddError("Use one of --cert and --plain-http.");
        });
        command.SetAction((parsed, ct) =>
        {
            var options = new UpOptions
            {
                DataFolder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(parsed.GetRequiredValue(data))),
                Listen = new(ParseHost(parsed.GetRequiredValue(host))!, parsed.GetValue(port)),
                Nodes = parsed.GetValue(nodes),
                Sessions = parsed.GetValue(sessions) ? new() { Capacity = parsed.GetValue(maxSessions) } : null,
                Unsandboxed = parsed.GetValue(unsandboxed),
                Redis = parsed.GetValue(redis),
                Postgres = parsed.GetValue(postgres),
                Certificate = parsed.GetValue(certificate),
                CertificateKey = parsed.GetValue(key),
                PlainHttp = parsed.GetValue(plainHttp),
                MetricsPort = parsed.GetValue(metrics) is > 0 and var given ? given : null,
            };
            WarnOfUnusedAddresses(options, terminal);
            return RunAsync(options, terminal, parsed.GetValue(json), ct);
        });
        return command;
    }

    private static string DefaultDataFolder => ServerDataFolder.Default(Environment.GetEnvironmentVariable);

    /// <summary>Null unless the text is a whole address: the library would read "8080" as 0.0.31.144.</summary>
    internal static IPAddress? ParseHost(string text) =>
        text == "localhost" ? IPAddress.Loopback
        : !IPAddress.TryParse(text, out var address) ? null
        : address.AddressFamily == AddressFamily.InterNetwork && address.ToString() != text ? null
        : address;

    private static async Task<int> RunAsync(UpOptions options, Terminal terminal, bool json, CancellationToken ct)
    {
        using var stop = new StopRequest(ct);
        await using var log = new EventLines(terminal, LogLevel.Trace);
        await using var machine = await OneMachine.StartAsync(options, log, stop.Token);

        if (json)
        {
            var ready =
                new { machine.Entrance.Url, options.DataFolder, machine.AdminFile, Nodes = machine.NodesOnline, machine.Link };
            terminal.PrintJson(JsonSerializer.SerializeToUtf8Bytes(ready, WireJson.Options));
        }
        else
        {
            var script = Environment.GetEnvironmentVariable(Welcome.ScriptVariable);
            var welcome = Welcome.Lines(options, machine.Entrance, machine.NodesOnline, DefaultDataFolder, machine.Link, script);
            foreach (var line in welcome) terminal.Print(line);
        }

        await machine.RunAsync(stop.Token);
        return ExitCodes.Success;
    }

    // Using them unasked could put Muster's tables into another program's database.
    private static void WarnOfUnusedAddresses(UpOptions options, Terminal terminal)
    {
        foreach (var (store, given) in new[] { ("Redis", options.Redis), ("Postgres", options.Postgres) })
        {
            if (given is not null || Environment.GetEnvironmentVariable($"ConnectionStrings__{store}") is null or "") continue;
            terminal.Say($"warning: ConnectionStrings__{store} is not used here. Give it to --{store.ToLowerInvariant()}.");
        }
    }

    // The refusal leaves the value out, because it may hold a password.
    private static Option<string> Text(
        string name, string helpName, string description, string expected, Func<string, bool> isValid) =>
        new(name)
        {
            HelpName = helpName,
            Description = description,
            CustomParser = result => isValid(result.Tokens[0].Value)
                ? result.Tokens[0].Value
                : Refuse(result, $"{name} must be {expected}.", ""),
        };

    private static Option<int> Number(string name, string description, int byDefault, int max, int min = 0) => new(name)
    {
        HelpName = "N",
        Description = description,
        DefaultValueFactory = _ => byDefault,
        CustomParser = result => int.TryParse(result.Tokens[0].Value, out var number) && number >= min && number <= max
            ? number
            : Refuse(result, $"{name} must be a whole number from {min} to {max}.", min),
    };

    private static T Refuse<T>(ArgumentResult result, string message, T placeholder)
    {
        result.AddError(message);
        return placeholder;
    }
}
