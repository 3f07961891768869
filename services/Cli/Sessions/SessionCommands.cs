using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Sessions.Attach;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

internal static class SessionCommands
{
    public static Command Create(ClientCommands commands) => new("session", "Start agents and talk to them")
    {
        LifecycleCommands.New(commands),
        ReadingCommands.List(commands),
        QueueCommands.Send(commands),
        QueueCommands.Interrupt(commands),
        QueueCommands.Answer(commands),
        AttachCommand.Create(commands),
        ReadingCommands.Peek(commands),
        ReadingCommands.Log(commands),
        ReadingCommands.Inspect(commands),
        ReadingCommands.Status(commands),
        ReadingCommands.Requests(commands),
        LifecycleCommands.Suspend(commands),
        LifecycleCommands.Resume(commands),
        MoveCommands.Move(commands),
        MoveCommands.Snapshots(commands),
        ExportCommand.Create(commands),
        QueueCommands.Reconcile(commands),
        CloseCommand.Create(commands),
        LifecycleCommands.DrainAll(commands),
    };

    /// <summary>Makes a command whose first argument names a session.</summary>
    public static Command OnSession(
        this ClientCommands commands,
        string name,
        string description,
        IEnumerable<Symbol> inputs,
        Func<ClientRun, string, CancellationToken, Task<int>> action)
    {
        var session = Names.Session();
        return commands.Create(
            name, description, [session, .. inputs], (run, ct) => action(run, run.Parsed.GetRequiredValue(session), ct));
    }

    /// <summary>Later calls go by the id, since a slot or a template may come to mean another session.</summary>
    public static Task<Answer<SessionView>> GetSessionAsync(this ClientRun run, string reference, CancellationToken ct) =>
        run.Client.CallAsync<SessionView>((api, ct) => api.GetSessionAsync(reference, ct), ct);
}
