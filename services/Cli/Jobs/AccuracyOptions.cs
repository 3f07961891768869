using System.CommandLine;
using System.Text.Json.Nodes;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Jobs;

/// <summary>The options that say how far a job's answer must be trusted: its verification and its precision.</summary>
internal sealed class AccuracyOptions
{
    private const string TargetErrorField = "targetError";

    private readonly Option<string?> verify = Choice.Option<string?>(
        "--verify",
        "Which chunks a second node computes again [default: a sample, if some nodes are untrusted]",
        Choice.NamesOf<VerifyMode>());

    private readonly Option<double?> targetError =
        Share.Option("--target-error", "Stop once the 95% interval is within this share of the mean, such as 0.001 or 0.1%");

    private readonly Option<string?> targetMetric =
        new("--target-metric") { Description = "The metric that must reach the target [default: all]", HelpName = "METRIC" };

    public IEnumerable<Option> All => [verify, targetError, targetMetric];

    /// <param name="jobPath">The file that <paramref name="job"/> was read from, if there was one.</param>
    public void Apply(ParseResult parsed, JsonObject job, string? jobPath)
    {
        if (parsed.GetValue(verify) is { } mode) job["verify"] = mode;

        if (parsed.GetValue(targetError) is { } share) job[TargetErrorField] = share;
        else if (job[TargetErrorField] is { } written) job[TargetErrorField] = Read(written, JsonFile.NameOf(jobPath!));

        if (parsed.GetValue(targetMetric) is not { } metric) return;
        if (job[TargetErrorField] is null) throw CommandException.Usage("--target-metric needs a --target-error, such as 0.1%.");
        job["targetMetric"] = metric;
    }

    private static double Read(JsonNode written, string fileName)
    {
        try
        {
            return Share.Parse(written.ToString());
        }
        catch (FormatException ex)
        {
            throw new CommandException($"{fileName}: {TargetErrorField} {ex.Message}");
        }
    }
}
