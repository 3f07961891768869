using System.Threading.Channels;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions;

/// <summary>Carries out each turn and interrupt of a runtime's orders once, however often the orders repeat them.</summary>
internal sealed class TurnQueue(Outbox outbox)
{
    // The server orders one turn and one interrupt at a time, which is what bounds this.
    private readonly Channel<Step> steps = Channel.CreateUnbounded<Step>();
    private Turn? last;
    private Guid? lastInterrupt;

    public Guid? LastTurn => last?.Order.RequestId;

    public void Follow(RuntimeOrder order, bool agentIsReady)
    {
        var isNew = order.Turn is not null && order.Turn.RequestId != LastTurn;
        var turn = order.Turn is null ? null : isNew ? new(order.Turn) : last;
        var interrupt = order.Interrupt == lastInterrupt ? null : order.Interrupt;
        lastInterrupt = interrupt ?? lastInterrupt;

        // Before the turn is queued, so that one which comes with its interrupt never reaches the agent.
        if (interrupt is not null) turn?.Interruption.Cancel();
        if (isNew && steps.Writer.TryWrite(turn!)) last = turn;
        if (interrupt is not { } id) return;
        if (turn is null && !agentIsReady) outbox.Add(new RuntimeOutput.Finished(id, RequestOutcomes.Idle));
        else steps.Writer.TryWrite(new Interrupt(id, turn));
    }

    /// <summary>Runs until the agent fails or <paramref name="ending"/> fires.</summary>
    public async Task ServeAsync(IAgent agent, Func<Guid, Task> afterTurn, CancellationToken ending)
    {
        while (true)
        {
            switch (await steps.Reader.ReadAsync(ending))
            {
                case Turn { Interruption.IsCancellationRequested: true } turn:
                    Finish(turn, new(turn.Order.RequestId, RequestOutcomes.Interrupted, "It was interrupted before it began."));
                    break;
                case Turn turn:
                    var end = await agent.TakeTurnAsync(turn.Order, turn.Interruption.Token);
                    await afterTurn(turn.Order.RequestId);
                    Finish(turn, end);
                    break;
                case Interrupt(var id, var target):
                    var outcome = target is { WasInterrupted: true } ? RequestOutcomes.Interrupted : await agent.InterruptAsync();
                    outbox.Add(new RuntimeOutput.Finished(id, outcome));
                    break;
            }
        }
    }

    /// <summary>
    /// Says which turns never reached the agent. Of one that was cut off, the server knows as much as the node.
    /// </summary>
    public void Abandon()
    {
        steps.Writer.TryComplete();
        while (steps.Reader.TryRead(out var step))
        {
            if (step is Turn turn) Finish(turn, new(turn.Order.RequestId, RequestOutcomes.NotRun, "The agent ended first."));
            if (step is Interrupt(var id, not null)) outbox.Add(new RuntimeOutput.Finished(id, RequestOutcomes.Interrupted));
        }
    }

    private void Finish(Turn turn, RuntimeOutput.Finished end)
    {
        turn.WasInterrupted = end.Outcome is RequestOutcomes.Interrupted;
        outbox.Add(end);
    }

    private abstract record Step;

    private sealed record Turn(TurnOrder Order) : Step
    {
        public CancellationTokenSource Interruption { get; } = new();

        public bool WasInterrupted { get; set; }
    }

    private sealed record Interrupt(Guid Id, Turn? Target) : Step;
}
