using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>The commands that start and stop agents.</summary>
internal static class LifecycleCommands
{
    public static Command New(ClientCommands commands)
    {
        var (template, noWait) = (Names.Template(), NoWait());
        var title = new Option<string?>("--title") { Description = "What the session is for", HelpName = "TEXT" };
        var deferred = new Option<bool>("--deferred") { Description = "Start the agent only when its first request comes" };
        var set = new Option<string[]>("--set")
        {
            Description = "Override what the template allows: model, name, title, prompt or env.NAME",
            HelpName = "KEY=VALUE",
        };
        var snapshot = Names.SnapshotOption("Begin with this snapshot's files and conversation");
        Symbol[] inputs = [template, title, set, snapshot, deferred, noWait];
        return commands.Create("new", "Start a session and print its name", inputs, async (run, ct) =>
        {
            var request = new CreateSessionRequest(
                run.Parsed.GetRequiredValue(template),
                run.Parsed.GetValue(title),
                ReadOverrides(run.Parsed.GetValue(set) ?? []),
                run.Parsed.GetValue(deferred) ? Provisioning.Deferred : Provisioning.Immediate,
                run.Parsed.GetValue(snapshot));
            var session = await run.Client.CreateOnceAsync<SessionView>(
                run.Terminal,
                "If a try got through, 'muster session list' will show the session.",
                (api, key, ct) => api.CreateSessionAsync(request, key, ct),
                ct);
            if (!run.Parsed.GetValue(noWait) && request.Provisioning == Provisioning.Immediate)
            {
                session = await StartWatcher.WaitAsync(run, session, after: 0, ct);
            }

            return run.Print(session, created => run.Terminal.Print(created.Name));
        });
    }

    public static Command Suspend(ClientCommands commands) =>
        commands.OnSession("suspend", "Stop an agent, keeping its workspace and conversation", [], async (run, name, ct) =>
            run.Print(
                await run.Client.CallAsync<SessionView>((api, ct) => api.SuspendSessionAsync(name, ct), ct),
                session => run.Terminal.Say(SessionReport.Sentence(session))));

    public static Command Resume(ClientCommands commands)
    {
        var noWait = NoWait();
        return commands.OnSession("resume", "Start a suspended session's agent again", [noWait], async (run, name, ct) =>
        {
            var session = await run.Client.CallAsync<SessionView>((api, ct) => api.ResumeSessionAsync(name, ct), ct);
            if (!run.Parsed.GetValue(noWait)) session = await StartWatcher.WaitAsync(run, session, session.Value.LastSeq, ct);
            return run.Print(session, resumed => run.Terminal.Say(SessionReport.Sentence(resumed)));
        });
    }

    public static Command DrainAll(ClientCommands commands)
    {
        var template = Names.TemplateOption("The pool's template");
        template.Required = true;
        return commands.Create("drain-all", "Retire a pool's sessions once their work ends", [template], async (run, ct) =>
        {
            var drained = await run.Client.CallAsync<Page<SessionView>>(
                (api, ct) => api.DrainPoolAsync(run.Parsed.GetValue(template)!, ct), ct);
            return await SessionReport.PrintListAsync(run, drained, "The pool has no active sessions.", ct);
        });
    }

    private static Option<bool> NoWait() => new("--no-wait") { Description = "Do not wait until the agent is ready" };

    private static Dictionary<string, string>? ReadOverrides(string[] settings)
    {
        Dictionary<string, string> overrides = [];
        foreach (var setting in settings)
        {
            if (setting.Split('=', 2) is not [{ Length: > 0 } key, var value])
            {
                throw CommandException.Usage("--set takes KEY=VALUE, such as model=NAME or env.LOG_LEVEL=debug.");
            }

            if (!overrides.TryAdd(key, value)) throw CommandException.Usage($"--set gives {key} twice.");
        }

        return overrides.Count == 0 ? null : overrides;
    }
}
