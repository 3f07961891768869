using Muster.Contracts.Nodes;
using Muster.Node.Programs;
using Muster.Node.Workloads;
using Muster.TestSupport;
using static Muster.IntegrationTests.Programs.ProgramBench;

namespace Muster.IntegrationTests.Programs;

public sealed class SandboxedProgramTests() : ProgramContract("/usr/bin:/bin");

public sealed class UnsandboxedProgramTests() : ProgramContract(PathWithoutBubblewrap);

/// <summary>What holds for a program with a sandbox and without one.</summary>
public abstract class ProgramContract : IDisposable
{
    /// <summary>Answers with how many requests it has had, and with what the last one said.</summary>
    private const string Server = """
        import json, sys
        for served, line in enumerate(sys.stdin, 1):
            ask = json.loads(line)
            metrics = {name: [value] * ask["count"] for name, value in {**ask, "served": served}.items()}
            print(json.dumps({"id": ask["id"], "metrics": metrics}), flush=True)
        """;

    private readonly ProgramBench bench = new();

    protected ProgramContract(string searchPath) => bench.Options = bench.Options with { SearchPath = searchPath };

    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    public void Dispose()
    {
        bench.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task It_gets_its_numbers_its_own_config_and_its_arguments_as_they_are()
    {
        const string Script = """
            #!/bin/sh
            [ "$1" = '$HOME; *' ] && [ "$(cat "$MUSTER_CONFIG")" = '{"strike":90}' ] || exit 1
            for i in 1 2 3; do echo "i=$i seed=$MUSTER_SEED job=$MUSTER_JOB_SEED offset=$MUSTER_OFFSET count=$MUSTER_COUNT"; done
            """;
        var runner = await bench.UploadAsync(
            ["./run", "$HOME; *"], config: new { strike = 90 }, files: Tar.File("run", Script, true));

        var result = await RunAsync(runner, Chunk(count: 3, index: 5) with { SeedOffset = 5_000_000_000 }, Ct);

        Assert.Equal((3, true, new MetricSummary(2, 1, 1, 3)), (result.Iterations, result.FromProgram, result.Metrics["i"]));
        Assert.Equal([2, ChunkSeed.Of(42, 5), 42, 5e9, 3], result.Metrics.Values.Select(metric => metric.Mean));
    }

    [Fact]
    public async Task Its_environment_is_clean_and_its_priority_low()
    {
        const string Allowed = "PATH|HOME|TMPDIR|LANG|PWD|PYTHONUSERBASE|(PYENV|RBENV)_VERSION|JAVA_HOME|DOTNET_ROOT|SHLVL|_|"
            + "MUSTER_(.*SEED|OFFSET|COUNT|CONFIG)";

        var seen = await bench.MeansAsync($"echo others=$(env | grep -cvE '^({Allowed})=') nice=$(nice)");

        Assert.Equal(0, seen["others"]);
        Assert.InRange(seen["nice"], 10, 19);
    }

    [Fact]
    public async Task It_can_write_but_the_next_chunk_sees_none_of_it()
    {
        const string Script = """
            set -e
            echo "data=$(cat in/data) files=$(find . "$TMPDIR" "$HOME" -type f | wc -l)"
            echo 2 >in/data; touch new "$TMPDIR/new" "$HOME/other"; mkdir -p locked/in; chmod 0 locked
            """;
        var runner = await bench.UploadAsync(["sh", "-c", Script], files: Tar.File("in/data", "1"));

        foreach (var index in new[] { 0, 1 })
        {
            Assert.Equal([1, 1], (await RunAsync(runner, Chunk(index: index), Ct)).Metrics.Values.Select(metric => metric.Mean));
        }

        Assert.Empty(Directory.GetFileSystemEntries(Path.Combine(bench.DataFolder, "programs", "running")));
    }

    [Theory]
    [InlineData(
        "echo 1; echo Traceback >/dev/stderr; echo the cause >&2; exit 3", "code 3. Its stderr ends:\nTraceback\nthe cause")]
    [InlineData("kill -SEGV $$", "code 139 (segmentation fault)")]
    [InlineData("echo 1,5", "Line 1 of the program's output, \"1,5\", has a comma")]
    [InlineData("echo no input >&2", "asks for 1, one for each iteration. Its stderr ends:\nno input")]
    [InlineData("yes 1", "is one too many")]
    [InlineData("yes >&2", "stopped because it wrote more than 64 MB to stderr")]
    public async Task A_failure_says_why(string script, string error) => Assert.Contains(error, await bench.ErrorAsync(script));

    [Theory]
    [InlineData("no-such-program", "no-such-program: command not found")]
    [InlineData("sim", "as in ./sim")]
    [InlineData("./sim", "Is it executable")]
    public async Task A_command_that_cannot_start_says_so(string command, string error)
    {
        var runner = await bench.UploadAsync([command], files: Tar.File("sim", "echo 1"));

        Assert.Contains(error, (await Assert.ThrowsAsync<WorkloadException>(() => RunAsync(runner, ct: Ct))).Message);
    }

    [Fact]
    public async Task Memory_is_limited_for_each_process_and_for_all_together()
    {
        bench.Toml = "programs.memory_mb = 64";
        const string Hold = "python3 -c 'import time; x = b\"x\" * (30 << 20); time.sleep(600)'";

        Assert.Contains("MemoryError", await bench.ErrorAsync("python3 -c 'x = b\"x\" * (100 << 20); print(1)'"));
        Assert.Contains("used more than 64 MB of memory", await bench.ErrorAsync($"{Hold} & {Hold} & {Hold} & wait"));
    }

    [Fact]
    public async Task A_child_in_the_background_ends_with_its_chunk()
    {
        var script = $"{bench.Sleep} & until ps -A -o args= | grep -qx '{bench.Sleep}'; do :; done; echo 1";

        Assert.Equal(1, (await bench.MeansAsync(script))["value"]);
        await bench.SleepersAsync(0);
    }

    [Theory]
    [InlineData("perChunk")]
    [InlineData("stayAlive")]
    public async Task A_cancelled_chunk_is_killed_with_its_children(string mode)
    {
        using var cancel = new CancellationTokenSource();
        var run = RunAsync(await bench.ScriptAsync($"trap '' TERM; {bench.Sleep} & {bench.Sleep}", mode), ct: cancel.Token);
        await bench.SleepersAsync(2);

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run);
        await bench.SleepersAsync(0);
    }

    [Theory]
    [InlineData("perChunk")]
    [InlineData("stayAlive")]
    public async Task The_nodes_time_limit_holds_only_for_a_job_with_none_of_its_own(string mode)
    {
        using var cancel = new CancellationTokenSource();
        var runner = await bench.ScriptAsync(bench.Sleep, mode);
        var plain = RunAsync(runner, ct: Ct);
        var patient = RunAsync(runner, Chunk() with { TimeoutSeconds = 1_000_000 }, cancel.Token);
        await bench.SleepersAsync(2);

        await Eventually.TrueAsync(() =>
        {
            bench.Time.Advance(TimeSpan.FromHours(1));
            return plain.IsCompleted;
        });

        Assert.Contains("took over 3,600 s", (await Assert.ThrowsAsync<WorkloadException>(() => plain)).Message);
        await bench.SleepersAsync(1);
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => patient);
    }

    [Fact]
    public async Task A_program_that_stays_alive_serves_one_job_until_it_has_been_idle_too_long()
    {
        var runner = await bench.ScriptAsync($"{bench.Sleep} & python3 -c '{Server}'", "stayAlive");
        await RunAsync(runner, Chunk(count: 3), Ct);

        var second = await RunAsync(runner, Chunk(count: 3, index: 7), Ct);
        Assert.True(second.FromProgram);
        Assert.Equal(
            [("id", 7), ("seed", ChunkSeed.Of(42, 7)), ("jobSeed", 42), ("offset", 21), ("count", 3), ("served", 2)],
            second.Metrics.Select(metric => (metric.Key, metric.Value.Mean)));

        for (var i = 0; i < 2; i++)
        {
            Assert.Equal(1, (await RunAsync(runner, Chunk() with { JobId = Guid.NewGuid() }, Ct)).Metrics["served"].Mean);
        }

        // No more wait than the node has slots.
        await bench.SleepersAsync(2);
        bench.Time.Advance(TimeSpan.FromSeconds(30));
        await bench.SleepersAsync(0);
    }

    [Fact]
    public async Task A_program_that_should_stay_alive_and_dies_says_why()
    {
        var runner = await bench.ScriptAsync("echo no licence >&2; exit 4", "stayAlive");

        var error = await Assert.ThrowsAsync<WorkloadException>(() => RunAsync(runner, ct: Ct));

        Assert.Equal("The program exited with code 4. It had not answered. Its stderr ends:\nno licence", error.Message);
    }

    [Fact]
    public async Task An_installed_program_runs_in_its_folder_and_allows_no_uploaded_one()
    {
        Directory.CreateDirectory(bench.Folder.PathOf("sim"));
        File.WriteAllText(bench.Folder.PathOf("sim/run.sh"), """echo "bytes=$(wc -c <"$MUSTER_CONFIG")" """);
        bench.Options = bench.Options with { Uploaded = false };
        bench.Toml = "[workloads.sim]\ncommand = ['sh', 'run.sh']\nfolder = 'sim'";

        var workload = Assert.Single(bench.Host.Workloads);
        var result = await RunAsync(workload.Prepare("""{"a":1}"""u8.ToArray()), ct: Ct);

        Assert.Equal(("sim", 7, true), (workload.Name, result.Metrics["bytes"].Mean, result.FromProgram));
    }
}
