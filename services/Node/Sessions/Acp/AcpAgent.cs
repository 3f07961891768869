using System.Text.Json;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Processes;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions.Acp;

/// <summary>Drives an agent that speaks the Agent Client Protocol on its standard input and output.</summary>
internal sealed class AcpAgent : IAgent
{
    private const int MaxNoiseWarnings = 10;

    /// <summary>How long a cancelled turn has to wind up its tools before the signals come.</summary>
    private static readonly TimeSpan CancelPatience = TimeSpan.FromSeconds(1);

    private readonly SessionShell shell;
    private readonly Outbox outbox;
    private readonly NodeOptions options;
    private readonly JsonRpcPeer peer;
    private readonly AcpConversation conversation;
    private readonly Narrator narrator;
    private readonly Permissions permissions;
    private readonly ProcessFamily family;
    private volatile Task? prompting;
    private volatile bool cutOff;
    private int noiseWarnings;

    public AcpAgent(SessionShell shell, Outbox outbox, NodeOptions options)
    {
        var line = shell.Spec.Preset is OpenCodePreset.Name
            ? OpenCodePreset.CommandLine(shell.Spec.Command)
            : shell.Spec.Command ?? throw new RuntimeFailure("The template has no command.");
        var lines = new LineChannel();
        (this.shell, this.outbox, this.options, peer) = (shell, outbox, options, new(lines));
        (conversation, narrator) = (new(peer, shell, outbox, options), new(outbox));
        permissions = new(peer, shell.Spec.Permissions, outbox);
        family = shell.Launcher.Start(
            shell.Command(line),
            (output, hurry) => peer.ReadAsync(output, OnMessage, OnNoise, () => outbox.Room.WaitAsync(hurry)));
        _ = lines.WriteAsync(family.Input);
        Ended = Task.WhenAny(family.Exited, family.Reading);
    }

    public Task Ended { get; }

    public Task<RuntimeOutput.Ready> OpenAsync() => conversation.OpenAsync();

    public async Task<RuntimeOutput.Finished> TakeTurnAsync(TurnOrder turn, CancellationToken interrupt)
    {
        try
        {
            if (turn.Action is not (TurnAction.Clear or TurnAction.New)) return await PromptAsync(turn, interrupt);
            await conversation.RenewAsync();
            return new(turn.RequestId, RequestOutcomes.Cleared);
        }
        catch (AgentError ex)
        {
            var outcome = UsageLimit.IsIn(ex.Message) ? RequestOutcomes.UsageLimit : RequestOutcomes.AgentError;
            return new(turn.RequestId, outcome, shell.Mask.Apply(ex.Message));
        }
    }

    public Task<string> InterruptAsync() => Task.FromResult(RequestOutcomes.Idle);

    public Task<string?> CallAsync(HostCall hostCall)
    {
        if (hostCall is not HostCall.Answer answer) throw new RuntimeFailure("This session has no terminal.");
        permissions.Answer(answer.PermissionId, answer.OptionId);
        return Task.FromResult<string?>(null);
    }

    public RuntimeOutput.Exited Explain() => family.Reading.Exception?.InnerException is RuntimeFailure failure
        ? new(ExitCause.Crashed, failure.Message)
        : new(
            UsageLimit.EndedWith(family.Errors) ? ExitCause.UsageLimit : ExitCause.Crashed,
            Excerpt.WithLastWords($"The agent {family.Fate}", shell.Mask.Apply(family.Errors)));

    public async ValueTask DisposeAsync()
    {
        if (prompting is { IsCompleted: false } turn && !Ended.IsCompleted)
        {
            cutOff = true;
            Cancel();
            await turn.WaitAsync(CancelPatience, options.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await family.DisposeAsync();
        peer.Close();
    }

    private async Task<RuntimeOutput.Finished> PromptAsync(TurnOrder turn, CancellationToken interrupt)
    {
        var text = await conversation.ComposeAsync(turn);
        narrator.Begin(turn.RequestId);
        permissions.Open();
        try
        {
            var answer = conversation.PromptAsync(text);
            prompting = answer;
            await prompting.WaitAsync(interrupt).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!answer.IsCompleted) return await CancelAsync(turn, answer);

            // What an agent answers to the cancel before a stop says nothing of how far it got.
            if (cutOff) throw new AgentGone();
            return (await answer).Text("stopReason") switch
            {
                "cancelled" => new(turn.RequestId, RequestOutcomes.Interrupted, "The agent cancelled the turn."),
                { Length: > 0 and <= 64 } reason => new(turn.RequestId, reason),
                _ => new(turn.RequestId, RequestOutcomes.AgentError, "The agent's answer has no stop reason."),
            };
        }
        finally
        {
            permissions.Close();
            narrator.End();
        }
    }

    /// <summary>The stop reason is ignored: OpenCode says <c>end_turn</c> of a turn that was cancelled as it began.</summary>
    private async Task<RuntimeOutput.Finished> CancelAsync(TurnOrder turn, Task answer)
    {
        Cancel();
        try
        {
            await answer.WaitAsync(options.Timings.Interrupt, options.Time);
        }
        catch (AgentError)
        {
            // Some agents answer a cancel with the error that it caused.
        }
        catch (TimeoutException)
        {
            throw new RuntimeFailure($"The agent ignored an interrupt for {options.Timings.Interrupt.TotalSeconds} s.");
        }

        return new(turn.RequestId, RequestOutcomes.Interrupted, "It was interrupted.");
    }

    private void Cancel()
    {
        peer.Notify("session/cancel", new { sessionId = conversation.Key });
        permissions.Close();
    }

    private void OnMessage(AgentMessage message)
    {
        if (message is { Method: "session/request_permission", Id: { } request }) permissions.Ask(request, message.Parameters);
        else if (message.Id is { } unknown) peer.Decline(unknown);
        else if (message.Method is "session/update") OnUpdate(message.Parameters);
    }

    private void OnUpdate(JsonElement parameters)
    {
        var (session, update) = (parameters.Text("sessionId"), parameters.Field("update"));
        if (update.Text("sessionUpdate") is "available_commands_update")
        {
            conversation.Advertise([.. update.Items("availableCommands").Select(each => each.Text("name")).OfType<string>()]);
        }
        else if (session is not null && session == conversation.Key)
        {
            narrator.Tell(update);
        }
    }

    private void OnNoise(string line)
    {
        if (++noiseWarnings > MaxNoiseWarnings) return;
        outbox.Say(EventTypes.Warning, $"The agent wrote a line that is not ACP: {Excerpt.Start(shell.Mask.Apply(line), 500)}");
    }
}
