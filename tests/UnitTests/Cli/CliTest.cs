using System.Text;
using Microsoft.Extensions.Time.Testing;
using Muster.Cli;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts.Jobs;
using Muster.TestSupport;

namespace Muster.UnitTests.Cli;

/// <summary>Runs command lines against a fake API, with a clock that moves only when told to.</summary>
public abstract class CliTest : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("muster-cli-");
    private readonly MemoryStream stdout = new();
    private readonly StringWriter stderr = new() { NewLine = "\n" };
    private readonly TextWriter sharedStderr;

    protected CliTest()
    {
        sharedStderr = TextWriter.Synchronized(stderr);
        Variables = new() { ["MUSTER_URL"] = "http://muster.test", ["MUSTER_TOKEN"] = "key", ["MUSTER_DATA"] = folder.FullName };
    }

    protected static JobView Job { get; } = new(
        Guid.Parse("1234abcd-0000-4000-8000-00000000cafe"), JobStatus.Queued, null, new(0, 10), null, null, "combat", "hash",
        Iterations: 10_000, ChunkSize: 1000, Seed: 42, Priority: 0, null, Guid.Empty, DateTimeOffset.UnixEpoch, null);

    protected static JobView CompletedJob { get; } = Job with
    {
        Status = JobStatus.Completed,
        Progress = new(10, 10),
        Result = new(10_000, new Dictionary<string, MetricResult> { ["dps"] = new(150, 5, 131, 170, 0.05) }),
        FinishedAt = DateTimeOffset.UnixEpoch.AddSeconds(2.5),
    };

    protected static string GetJob => $"GET /api/jobs/{Job.Id}";

    internal FakeApi Api { get; } = new();

    protected FakeTimeProvider Time { get; } = new();

    protected Dictionary<string, string> Variables { get; }

    protected CancellationTokenSource CtrlC { get; } = new();

    protected string Stdin { get; set; } = "";

    protected bool IsInteractive { get; set; }

    protected string Stdout => Encoding.UTF8.GetString(stdout.ToArray());

    protected string Stderr
    {
        get
        {
            lock (sharedStderr) return stderr.ToString();
        }
    }

    public void Dispose()
    {
        CtrlC.Cancel();
        folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string Save(string name, string text) => Save(name, Encoding.UTF8.GetBytes(text));

    protected string Save(string name, byte[] bytes)
    {
        var path = Path.Combine(folder.FullName, name);
        File.WriteAllBytes(path, bytes);
        return path;
    }

    /// <param name="line">Split at spaces.</param>
    /// <param name="more">Arguments that may hold spaces.</param>
    protected Task<int> RunAsync(string line, params string[] more)
    {
        var terminal = new Terminal(stdout, sharedStderr) { IsInteractive = IsInteractive };
        var stdin = new MemoryStream(Encoding.UTF8.GetBytes(Stdin));
        var clients = new ClientCommands(terminal, stdin, Variables.GetValueOrDefault, access => new(access, Api, Time));
        var muster = CommandTree.Create(terminal, clients);
        return CommandLine.RunAsync(muster, [.. line.Split(' '), .. more], terminal, CtrlC.Token).WaitAsync(Eventually.Patience);
    }

    /// <summary>Moves the clock on, a second at a time unless told otherwise, until the condition holds.</summary>
    protected Task PassTimeUntilAsync(Func<bool> condition, double stepSeconds = 1) => Eventually.TrueAsync(() =>
    {
        if (condition()) return true;
        Time.Advance(TimeSpan.FromSeconds(stepSeconds));
        return false;
    });

    protected async Task<int> PassTimeUntilDoneAsync(Task<int> run, double stepSeconds = 1)
    {
        await PassTimeUntilAsync(() => run.IsCompleted, stepSeconds);
        return await run;
    }

    /// <summary>The command printed nothing but one line on stderr, which has this text.</summary>
    protected void AssertOnlyError(string text)
    {
        Assert.Empty(Stdout);
        Assert.Contains(text, Assert.Single(Stderr.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }
}
