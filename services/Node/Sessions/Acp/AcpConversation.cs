using System.Text.Json;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions.Acp;

/// <summary>What ACP calls a session: begins, resumes and replaces it, and words its prompts.</summary>
internal sealed class AcpConversation(JsonRpcPeer peer, SessionShell shell, Outbox outbox, NodeOptions options)
{
    private const int ProtocolVersion = 1;
    private const int MaxKeyLength = 1000;

    /// <summary>Agents list their commands just after a conversation begins, or never.</summary>
    private static readonly TimeSpan CommandsPatience = TimeSpan.FromSeconds(1);

    private readonly TaskCompletionSource advertised = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile string[] commands = [];
    private volatile string? key;
    private JsonElement capabilities;

    /// <summary>Null until a conversation is open, which keeps the history that loading replays out of the transcript.</summary>
    public string? Key => key;

    /// <summary>An agent that cannot reach an MCP server over HTTP still has <c>muster tool</c>.</summary>
    private object[] McpServers => shell.McpUrl is { } url && capabilities.Field("mcpCapabilities").Has("http")
        ? [new { type = "http", name = "muster", url, headers = McpHeaders }]
        : [];

    private object[] McpHeaders => [new { name = "Authorization", value = $"Bearer {shell.Spec.ToolToken}" }];

    public void Advertise(string[] names)
    {
        commands = names;
        advertised.TrySetResult();
    }

    public async Task<RuntimeOutput.Ready> OpenAsync()
    {
        try
        {
            var hello = await AskAsync("initialize", new { protocolVersion = ProtocolVersion, clientCapabilities = new { } });
            capabilities = hello.Field("agentCapabilities");
            var resumed = shell.Spec.SessionKey is { } earlier && await TryResumeAsync(earlier);
            if (!resumed) await BeginAsync();
            return new(shell.Spec.ConfigHash, key, LostContext: !resumed && shell.Spec.SessionKey is not null);
        }
        catch (AgentError ex)
        {
            throw new RuntimeFailure($"The agent refused to start: {ex.Message}");
        }
    }

    public async Task RenewAsync()
    {
        var old = key;
        await BeginAsync();
        outbox.Add(new RuntimeOutput.Conversation(key!));
        if (!capabilities.Field("sessionCapabilities").Has("close")) return;

        // It only frees the agent's memory, so its failure is not the turn's.
        Task closing = AskAsync("session/close", new { sessionId = old });
        await closing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async Task<string> ComposeAsync(TurnOrder turn)
    {
        var prompt = turn.Prompt ?? "";
        if (turn.Action is TurnAction.Compact) return PromptText.IsCommand(prompt, []) ? prompt.Trim() : PromptText.Compact;
        if (PromptText.CommandName(prompt) is not null)
        {
            await advertised.Task.WaitAsync(CommandsPatience, options.Time)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // Instructions would turn a command into plain text, so they wait for the next prompt.
        if (PromptText.IsCommand(prompt, commands)) return prompt.TrimStart();
        var instructions = shell.Folder.OwesInstructions ? shell.Spec.Instructions : null;
        shell.Folder.OwesInstructions = false;
        return PromptText.ForModel(prompt, instructions);
    }

    public Task<JsonElement> PromptAsync(string text) =>
        peer.RequestAsync("session/prompt", new { sessionId = key, prompt = new[] { new { type = "text", text } } });

    private async Task BeginAsync()
    {
        var opened = await AskAsync("session/new", new { cwd = shell.WorkDir, mcpServers = McpServers });
        if (opened.Text("sessionId") is not { Length: > 0 and <= MaxKeyLength } id) throw new AgentError("It named no session.");
        await ChooseModelAsync(id, opened);
        shell.Folder.OwesInstructions = true;
        key = id;
    }

    private async Task<bool> TryResumeAsync(string id)
    {
        var canResume = capabilities.Field("sessionCapabilities").Has("resume");
        if (!canResume && !capabilities.Has("loadSession")) return false;
        JsonElement opened;
        try
        {
            var parameters = new { sessionId = id, cwd = shell.WorkDir, mcpServers = McpServers };
            opened = await AskAsync(canResume ? "session/resume" : "session/load", parameters);
        }
        catch (AgentError ex)
        {
            outbox.Say(EventTypes.Warning, $"The agent cannot resume its conversation: {shell.Mask.Apply(ex.Message)}");
            return false;
        }

        await ChooseModelAsync(id, opened);
        key = id;
        return true;
    }

    /// <summary>A model that the agent refuses is an error: answers from another would pass for its own.</summary>
    private async Task ChooseModelAsync(string sessionId, JsonElement opened)
    {
        if (shell.Spec.Model is not { } model) return;
        var option = opened.Items("configOptions").FirstOrDefault(each => (each.Text("category") ?? each.Text("id")) is "model");
        if ((option.Text("currentValue") ?? opened.Field("models").Text("currentModelId")) == model) return;
        try
        {
            var configId = option.Text("id");
            if (configId is not null) await AskAsync("session/set_config_option", new { sessionId, configId, value = model });
            else if (opened.Has("models")) await AskAsync("session/set_model", new { sessionId, modelId = model });
            else outbox.Say(EventTypes.Warning, "The agent offers no choice of model. Its command can read MUSTER_MODEL.");
        }
        catch (AgentError ex)
        {
            throw new AgentError($"It cannot use the model '{model}': {ex.Message}");
        }
    }

    private async Task<JsonElement> AskAsync(string method, object parameters)
    {
        try
        {
            return await peer.RequestAsync(method, parameters).WaitAsync(options.Timings.AgentAnswer, options.Time);
        }
        catch (TimeoutException)
        {
            throw new RuntimeFailure(
                $"The agent did not answer ACP's {method} within {options.Timings.AgentAnswer.TotalSeconds} s.");
        }
    }
}
