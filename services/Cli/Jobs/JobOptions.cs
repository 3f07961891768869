using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Cli.Api;
using Muster.Cli.Bundles;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Programs;

namespace Muster.Cli.Jobs;

/// <summary>What <c>job submit</c> and <c>job run</c> take, and the request that it adds up to.</summary>
internal sealed class JobOptions
{
    private const string DefaultWorkload = "combat";

    /// <summary>A config, and room for the fields around it.</summary>
    private const int MaxJobBytes = Limits.MaxConfigBytes + 4096;

    private readonly Argument<string?> jobFile = new("JOB_FILE")
    {
        Description = "A JSON file with the job's fields, or - for standard input. Options override it",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string?> workload =
        new("--workload") { Description = $"What to compute [default: {DefaultWorkload}]", HelpName = "NAME" };

    private readonly Option<string?> config =
        new("--config") { Description = "A JSON file for the workload, or - for standard input", HelpName = "FILE" };

    private readonly CountField[] counts =
    [
        new("iterations", "--iterations", "How many samples, such as 1e6 or 1,000,000", 1, Limits.MaxIterations),
        new("chunkSize", "--chunk-size", "Iterations in a chunk [default: from the iterations]", 1, Limits.MaxIterations),
        new("seed", "--seed", "The same seed and chunk size give the same result [default: random]", 0, Limits.MaxSeed),
        new("priority", "--priority", "Higher goes first [default: 0]", -Limits.MaxPriority, Limits.MaxPriority),
        new("chunkTimeoutSeconds", "--chunk-timeout", "How long a chunk may run", 1, Limits.MaxChunkTimeoutSeconds, "SECONDS"),
    ];

    private readonly AccuracyOptions accuracy = new();
    private readonly ProgramArguments program = new();

    public IEnumerable<Symbol> All =>
        [jobFile, workload, config, .. counts.Select(count => count.Option), .. accuracy.All, .. program.All];

    /// <summary>The body of <c>POST /api/jobs</c>. Unknown fields pass through, for the server to judge.</summary>
    /// <remarks>If the job is a program, this uploads its folder.</remarks>
    public async Task<JsonObject> ReadAsync(ClientRun run, CancellationToken ct)
    {
        var job = await ReadFieldsAsync(run.Parsed, run.Stdin, ct);
        await program.ApplyAsync(run, job, ct);
        return job;
    }

    private async Task<JsonObject> ReadFieldsAsync(ParseResult parsed, Stream stdin, CancellationToken ct)
    {
        var (jobPath, configPath) = (program.JobFileOf(parsed, jobFile), parsed.GetValue(config));
        if (jobPath is JsonFile.StandardInput && configPath is JsonFile.StandardInput)
        {
            throw CommandException.Usage("Standard input can hold the job or its config, but not both.");
        }

        var job = jobPath is null ? [] : await ReadJobFileAsync(jobPath, stdin, ct);
        if (parsed.GetValue(workload) is { } name) job["workload"] = name;
        job["workload"] ??= ProgramArguments.CommandOf(parsed) is [] ? DefaultWorkload : ProgramConfig.Workload;
        if (configPath is not null)
        {
            job["config"] = await JsonFile.ReadAsync(configPath, stdin, Limits.MaxConfigBytes, Limits.MaxConfigDepth, ct);
        }

        foreach (var count in counts)
        {
            if (parsed.GetValue(count.Option) is { } value) job[count.Field] = value;
            else if (job[count.Field] is { } written) job[count.Field] = count.Read(written, JsonFile.NameOf(jobPath!));
        }

        accuracy.Apply(parsed, job, jobPath);
        if (job["iterations"] is not null) return job;

        throw ProgramArguments.CommandOf(parsed).Any(word => word.StartsWith("--iterations", StringComparison.Ordinal))
            ? CommandException.Usage("Put --iterations before --. All that follows -- is your program's own command line.")
            : jobPath is null ? CommandException.Usage("Say how many iterations to run, such as --iterations 1e6.")
            : new CommandException($"{JsonFile.NameOf(jobPath)} has no \"iterations\". Add it, or pass --iterations.");
    }

    /// <summary>
    /// People also name a workload's config or their program here, whose fields or syntax would not explain that.
    /// </summary>
    private static async Task<JsonObject> ReadJobFileAsync(string path, Stream stdin, CancellationToken ct)
    {
        JsonObject job;
        try
        {
            job = await JsonFile.ReadAsync(path, stdin, MaxJobBytes, Limits.MaxConfigDepth + 1, ct);
        }
        catch (CommandException ex) when (Path.GetExtension(path).ToLowerInvariant() is not ("" or ".json" or ".jsonc"))
        {
            throw new CommandException($"{ex.Message} To run a program, put its command after --: -- python3 price.py", ex);
        }

        var isPlainlyAJob = job.ContainsKey("iterations") || job.ContainsKey("workload") || job.ContainsKey("config");
        var jobFields = JsonSerializerOptions.Web.GetTypeInfo(typeof(SubmitJobRequest)).Properties.Select(field => field.Name);
        return !isPlainlyAJob && job.Select(field => field.Key).Except(jobFields).FirstOrDefault() is { } stranger
            ? throw new CommandException(
                $"{JsonFile.NameOf(path)}: \"{Format.Excerpt(stranger)}\" is not a field of a job. A config goes after --config.")
            : job;
    }

    private sealed class CountField(string name, string flag, string description, long min, long max, string helpName = "N")
    {
        public string Field => name;

        public Option<long?> Option { get; } = Count.Option(flag, description, min, max, helpName);

        /// <summary>A job file may spell a count as the option does: 1e6, or "1,000,000".</summary>
        public long Read(JsonNode written, string fileName)
        {
            var kind = written.GetValueKind();
            var text = kind == JsonValueKind.String ? written.GetValue<string>() : written.ToJsonString();

            // Programs that hold every number as a float write 1000 as 1000.0, and that cannot be a thousands mark.
            if (kind == JsonValueKind.Number && text.EndsWith(".0", StringComparison.Ordinal)) text = text[..^2];
            try
            {
                return Count.Parse(text, min, max);
            }
            catch (FormatException ex)
            {
                throw new CommandException($"{fileName}: {name} {ex.Message}");
            }
        }
    }
}
