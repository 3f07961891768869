using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

/// <summary>One runtime, as the server sees it. Reading its outputs also asserts that none was skipped or changed.</summary>
internal sealed class ScriptedRuntime
{
    private readonly ScriptedHost host;
    private readonly List<RuntimeOutput> outputs = [];
    private string? violation;

    public ScriptedRuntime(ScriptedHost host, Guid sessionId, RuntimeSpec spec) =>
        (this.host, SessionId, Spec, Order) = (host, sessionId, spec, new(sessionId, Token));

    public Guid SessionId { get; }

    public Guid Token { get; } = Guid.NewGuid();

    public RuntimeSpec Spec { get; }

    public RuntimeOrder? Order { get; set; }

    public TimeSpan Patience { get; set; } = Eventually.Patience;

    public IReadOnlyList<RuntimeOutput> Outputs
    {
        get
        {
            lock (host.Gate) return violation is null ? [.. outputs] : throw new InvalidOperationException(violation);
        }
    }

    public string Text(string type, Guid? request = null) => string.Concat(
        Outputs.OfType<RuntimeOutput.Said>()
            .Where(said => said.Type == type && (request is null || said.RequestId == request))
            .Select(said => said.Text));

    public async Task<T> ExpectAsync<T>(Func<T, bool>? wanted = null) where T : RuntimeOutput
    {
        await Eventually.TrueAsync(() => Find() is not null || Outputs is [.., RuntimeOutput.Exited], Patience, typeof(T).Name);
        return Find() ?? throw new InvalidOperationException($"Never saw {typeof(T).Name}, only {Outputs[^1]}");

        T? Find() => Outputs.OfType<T>().FirstOrDefault(wanted ?? (_ => true));
    }

    public Task SeeAsync(string type, string text) =>
        Eventually.ReadAsync(() => Task.FromResult(Text(type)), all => all.Contains(text, StringComparison.Ordinal));

    public Task<RuntimeOutput.Finished> EndOfAsync(Guid request) =>
        ExpectAsync<RuntimeOutput.Finished>(end => end.RequestId == request);

    public async Task<Guid> BeginAsync(string prompt, TurnAction action = TurnAction.Prompt)
    {
        var id = Guid.NewGuid();
        await ChangeAsync(order => order with { Turn = new(id, action, prompt) });
        return id;
    }

    public async Task<RuntimeOutput.Finished> TurnAsync(string prompt, TurnAction action = TurnAction.Prompt) =>
        await EndOfAsync(await BeginAsync(prompt, action));

    /// <summary>Takes a turn that must end well, and returns what the agent said in it.</summary>
    public async Task<string> AskAsync(string prompt, TurnAction action = TurnAction.Prompt)
    {
        var end = await TurnAsync(prompt, action);
        Assert.Equal((RequestOutcomes.EndTurn, null), (end.Outcome, end.Error));
        return Text(EventTypes.Message, end.RequestId);
    }

    public async Task<RuntimeOutput.Finished> InterruptAsync()
    {
        var id = Guid.NewGuid();
        await ChangeAsync(order => order with { Interrupt = id });
        return await EndOfAsync(id);
    }

    public async Task<RuntimeOutput.Exited> StopAsync()
    {
        await ChangeAsync(_ => null);
        return await ExpectAsync<RuntimeOutput.Exited>();
    }

    public Task ChangeAsync(Func<RuntimeOrder, RuntimeOrder?> change)
    {
        lock (host.Gate) Order = Order is null ? null : change(Order);
        return host.Push();
    }

    public void Take(RuntimeReport report)
    {
        if (Order?.Turn is { } turn && turn.RequestId == report.Turn) Order = Order with { Turn = turn with { Prompt = null } };
        foreach (var output in report.Outputs)
        {
            if (output.Seq > outputs.Count + 1) violation = $"Output {output.Seq} came after {outputs.Count}.";
            else if (output.Seq > outputs.Count) Add(output);
            else if (Json(output) != Json(outputs[(int)output.Seq - 1])) violation = $"Output {output.Seq} has changed.";
        }

        static string Json(RuntimeOutput output) => JsonSerializer.Serialize(output, WireJson.Options);
    }

    private void Add(RuntimeOutput output)
    {
        outputs.Add(output);
        if (output is RuntimeOutput.Said { Text.Length: > SessionLimits.MaxEventTextLength }) violation = "A text is too long.";
        if (output is RuntimeOutput.Exited) Order = null;
        if (output is not RuntimeOutput.Finished { RequestId: var id }) return;
        if (Order?.Turn?.RequestId == id) Order = Order with { Turn = null };
        if (Order?.Interrupt == id) Order = Order with { Interrupt = null };
    }
}
