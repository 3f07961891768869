using System.Text.Json;
using Microsoft.Extensions.Logging;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Connection;
using Muster.Node.Sessions.Acp;
using Muster.Node.Sessions.Sync;
using Muster.Node.Sessions.Terminals;
using Muster.Node.Sessions.Tools;

namespace Muster.Node.Sessions;

/// <summary>One run of a session's agent, from its first order to its last output.</summary>
internal sealed partial class Runtime(Guid sessionId, Guid token, SessionFolder folder, Outbox outbox, RuntimeServices services)
{
    private readonly TaskCompletionSource<ExitCause> stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TurnQueue turns = new(outbox);
    private volatile IAgent? readyAgent;
    private volatile Companions? companions;
    private SecretMask mask = new([]);
    private Task lastCall = Task.CompletedTask;

    public Outbox Outbox => outbox;

    /// <summary>Completes once none of its processes is left.</summary>
    public Task Ended { get; set; } = Task.CompletedTask;

    public RuntimeReport Report(IReadOnlyList<RuntimeOutput> outputs) => new(sessionId, token, turns.LastTurn, outputs);

    public void Follow(RuntimeOrder order) => turns.Follow(order, agentIsReady: readyAgent is not null);

    public void Stop(ExitCause cause) => stopped.TrySetResult(cause);

    /// <summary>
    /// Makes a call once the earlier ones have ended, so that keys arrive in the order in which they were typed.
    /// </summary>
    public Task<string?> CallAsync(HostCall call)
    {
        var result = AfterAsync(lastCall);
        lastCall = result;
        return result;

        async Task<string?> AfterAsync(Task earlier)
        {
            await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return await (readyAgent ?? throw new RuntimeFailure("The session's agent is not running.")).CallAsync(call);
        }
    }

    /// <summary>Not in turn with other calls, since it may take minutes.</summary>
    public Task<string?> VerifyAsync(HostCall.Verify call) =>
        (companions ?? throw new RuntimeFailure("The session's agent is not running.")).VerifyAsync(call);

    /// <summary>Never fails: whatever goes wrong is the runtime's last output.</summary>
    /// <param name="previous">The last use of the session's folder.</param>
    public async Task RunAsync(Task previous)
    {
        await using var nodeStopping = services.NodeStopping.Register(() => Stop(ExitCause.NodeStopping));
        using var stop = new CancellationTokenSource();
        var life = LiveAsync(previous, stop.Token);
        if (await Task.WhenAny(life, stopped.Task) != life) await stop.CancelAsync();

        RuntimeOutput.Exited exit;
        try
        {
            exit = await life;
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            exit = Stopped(await stopped.Task);
        }
        catch (Exception ex)
        {
            if (ex is not RuntimeFailure) LogUnexpected(services.Logger, ex, sessionId);
            exit = new(ex is FilesMissing ? ExitCause.NoFiles : ExitCause.Crashed, ex.Message);
        }

        turns.Abandon();
        outbox.Add(exit with { Detail = mask.Apply(exit.Detail) });
        LogEnded(services.Logger, sessionId, exit.Cause);
    }

    private static RuntimeOutput.Exited Stopped(ExitCause cause) =>
        new(cause, cause is ExitCause.Ordered ? "The agent was stopped." : "The node was stopped.");

    private async Task<RuntimeOutput.Exited> LiveAsync(Task previous, CancellationToken stop)
    {
        await previous;
        var spec = await FetchSpecAsync(stop);
        mask = new(spec.Secrets.Values);
        if (spec.ExpectsFolder && !folder.IsPrepared) throw new FilesMissing("The session's folder is gone from its node.");
        if (spec.Restore is { } order && await services.Archiver.RestoreAsync(order, folder, stop) is { } aside)
        {
            outbox.Say(
                EventTypes.Warning, $"The work that was left on this node is now in sessions/{aside}, until you delete it.");
        }

        var shell = new SessionShell(
            sessionId, spec, folder, services.Launcher, spec.ToolToken is null ? null : await services.Relay.UrlAsync());
        var chores = new Chores(shell, outbox, services.Options.Timings);
        await chores.PrepareAsync(stop);
        stop.ThrowIfCancellationRequested();

        LogStarting(services.Logger, sessionId, spec.SessionName);
        IAgent agent = spec.Adapter is Adapter.Terminal
            ? new TerminalAgent(shell, outbox, services.Options)
            : new AcpAgent(shell, outbox, services.Options);
        await using (var beside = new Companions(shell, outbox, services.Options.Time))
        {
            companions = beside;
            companions.StartServices();
            if (await SuperviseAsync(agent, chores) is { } exit) return exit;
        }

        var cause = await stopped.Task;
        if (cause is ExitCause.Ordered) await chores.RunHookAsync(Hooks.PostStop, null, services.NodeStopping);
        return Stopped(cause);
    }

    /// <returns>Null if the agent was told to stop.</returns>
    private async Task<RuntimeOutput.Exited?> SuperviseAsync(IAgent agent, Chores chores)
    {
        using var ending = new CancellationTokenSource();
        var serving = ServeAsync(agent, chores, ending.Token);
        var first = await Task.WhenAny(stopped.Task, agent.Ended, serving);
        await ending.CancelAsync();
        await agent.DisposeAsync();

        // Only now, since the last of the agent's output may be the answer to its turn.
        await serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        readyAgent = null;
        if (first == stopped.Task) return null;
        if (first == serving && serving.Exception?.InnerException is not AgentGone) await serving;
        return agent.Explain();
    }

    private async Task ServeAsync(IAgent agent, Chores chores, CancellationToken ending)
    {
        var ready = await agent.OpenAsync();
        await chores.RunHookAsync(Hooks.PostStart, null, ending);
        ending.ThrowIfCancellationRequested();
        readyAgent = agent;
        outbox.Add(ready);
        await turns.ServeAsync(agent, request => chores.RunHookAsync(Hooks.PostTurn, request, ending), ending);
    }

    private async Task<RuntimeSpec> FetchSpecAsync(CancellationToken stop)
    {
        for (var failures = 1; ; failures++)
        {
            try
            {
                return await services.Http.GetSpecAsync(sessionId, token, stop);
            }
            catch (ServerHttpException ex) when (ex.InnerException is JsonException)
            {
                throw new RuntimeFailure($"This node cannot read the template, and may be too old: {ex.InnerException.Message}");
            }
            catch (ServerHttpException ex)
            {
                // A stale token is no failure of the session: the next orders leave it out, and that ends this loop.
                var pause = RetryPolicy.Pause(services.Options.Timings.RetryDelay(failures), ex);
                if (failures == 1 && ex.Status != 404) LogNoSpec(services.Logger, sessionId, ex.Message);
                await Task.Delay(pause, services.Options.Time, stop);
            }
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Starting session {SessionId} ({Name})")]
    private static partial void LogStarting(ILogger logger, Guid sessionId, string name);

    [LoggerMessage(Level = LogLevel.Information, Message = "Session {SessionId} has ended here: {Cause}")]
    private static partial void LogEnded(ILogger logger, Guid sessionId, ExitCause cause);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Cannot learn how to start session {SessionId}, and will retry: {Reason}")]
    private static partial void LogNoSpec(ILogger logger, Guid sessionId, string reason);

    [LoggerMessage(Level = LogLevel.Error, Message = "Session {SessionId} failed")]
    private static partial void LogUnexpected(ILogger logger, Exception exception, Guid sessionId);
}
