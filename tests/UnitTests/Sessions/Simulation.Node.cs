using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;

namespace Muster.UnitTests.Sessions;

// What a node and its agents say.
internal sealed partial class Simulation
{
    private readonly Guid instance = Guid.NewGuid();
    private long sequence;

    public void Report(Guid id, params RuntimeOutput[] outputs) => Sync(id, ReportOf(id, this[id].Runtime!, outputs));

    public void Sync(Guid id, params RuntimeReport[] reports) => SyncAs(++sequence, id, reports);

    public void SyncAs(long number, Guid id, params RuntimeReport[] reports) =>
        Do(id, edit => RuntimeReports.Apply(edit, edit.Session.NodeId!.Value, reports, new(instance, number)));

    public void SyncFrom(Guid node, Guid id, params RuntimeReport[] reports) =>
        Do(id, edit => RuntimeReports.Apply(edit, node, reports, new(instance, ++sequence)));

    public void SuccessorSays(Guid id, params RuntimeOutput[] outputs) =>
        SyncFrom(this[id].Move!.Target!.Value, id, ReportOf(id, this[id].Move!.Successor!, outputs));

    public RuntimeOrder? OrderFor(Guid id) => RuntimeReports.OrderFor(this[id], this[id].NodeId);

    public void Ready(Guid id) => Report(id, ReadyAs(id, this[id].SessionKey ?? $"key-{Guid.NewGuid()}"));

    public void Crash(Guid id, ExitCause cause = ExitCause.Crashed) => Report(id, new RuntimeOutput.Exited(cause, "exit code 1"));

    public void Finish(Guid id, string outcome = RequestOutcomes.EndTurn, string? error = null) =>
        Report(id, new RuntimeOutput.Finished((this[id].Turn ?? this[id].Interrupt)!.Id, outcome, error));

    private static RuntimeReport ReportOf(Guid id, Runtime runtime, RuntimeOutput[] outputs) =>
        new(id, runtime.Token, null, [.. outputs.Select((output, i) => output with { Seq = runtime.Cursor + i + 1 })]);

    private RuntimeOutput.Ready ReadyAs(Guid id, string? sessionKey) =>
        new(Read(id).Stored.HashWith(this[id].Overlay), sessionKey);
}
