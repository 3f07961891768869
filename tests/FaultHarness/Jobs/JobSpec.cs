using System.Text.Json;
using Muster.Contracts.Jobs;
using Muster.FaultNode;
using Muster.TestSupport;

namespace Muster.FaultHarness.Jobs;

public sealed record JobSpec
{
    internal const int ChunkSize = 20;

    /// <summary>The real simulation, with the example's config.</summary>
    public static JobSpec Combat { get; } = new()
    {
        Workload = "combat",
        Config = JsonElement.Parse(File.ReadAllText(Checkout.PathOf("examples/combat/rogue.json"))),
    };

    /// <summary>Meets its target well before its last chunk.</summary>
    public static JobSpec Precise { get; } = Combat with { Chunks = 1000, TargetError = 0.001 };

    /// <summary>Too long for the nodes' queues to hold the rest of it at half way, so until then none is idle.</summary>
    public static JobSpec Lengthy { get; } = new() { Chunks = 150 };

    public string Workload { get; init; } = DiceWorkload.WorkloadName;

    public JsonElement Config { get; init; } = JsonElement.Parse("{}");

    public int Chunks { get; init; } = 36;

    public long Seed { get; init; } = 7;

    public Script Script { get; init; } = new();

    public int? ChunkTimeoutSeconds { get; init; }

    /// <summary>Off unless asked for: a check runs a chunk again, which a scenario could not tell from lost work.</summary>
    public VerifyMode? Verify { get; init; } = VerifyMode.None;

    public double? TargetError { get; init; }

    /// <summary>Part of the error with which the job must fail. Null if it must complete.</summary>
    public string? FailsWith { get; init; }

    /// <summary>The job with no script. Its last chunk is short, so that chunks do not all weigh the same.</summary>
    internal SubmitJobRequest Undisturbed =>
        new(Workload, (Chunks * ChunkSize) - 7, Config, ChunkSize, Seed, Verify: VerifyMode.None, TargetError: TargetError);

    /// <summary>All that the result depends on.</summary>
    internal string Numbers => JsonSerializer.Serialize(Undisturbed);

    internal SubmitJobRequest Scripted(string folder) => Undisturbed with
    {
        Config = JsonSerializer.SerializeToElement(
            new ScriptedConfig(folder, ChunkSize, Script, Config), JsonSerializerOptions.Web),
        ChunkTimeoutSeconds = ChunkTimeoutSeconds,
        Verify = Verify,
    };
}
