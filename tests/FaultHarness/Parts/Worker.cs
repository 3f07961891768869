using System.Text.RegularExpressions;

namespace Muster.FaultHarness.Parts;

/// <summary>A node's process: Muster's own node, with the workloads of <c>tests/FaultNode</c>.</summary>
public sealed partial class Worker(string name, Journal journal) : ProgramPart(name, "FaultNode", journal)
{
    public string DataFolder => Settings["Node__Data"]!;

    /// <summary>Null until it has registered.</summary>
    public Guid? Id => Registered().Match(Output) is { Success: true } match ? Guid.Parse(match.Groups[1].Value) : null;

    protected override Task<bool> IsReadyAsync() =>
        Task.FromResult(Process.Output.Contains("Connected to", StringComparison.Ordinal));

    [GeneratedRegex(@"Registered as .* \(id ([0-9a-f-]{36})")]
    private static partial Regex Registered();
}
