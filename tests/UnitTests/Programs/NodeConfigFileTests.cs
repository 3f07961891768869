using System.Text;
using Muster.Contracts.Programs;
using Muster.Node;
using Muster.Node.Programs;
using Muster.TestSupport;

namespace Muster.UnitTests.Programs;

public sealed class NodeConfigFileTests : IDisposable
{
    private const string Sample = """
        # Größe
        [programs]
        memory_mb = 8_192
        timeout_seconds = 60
        cache_mb = 100
        readable = ["models"]

        [workloads."spice.v2"]
        command = ["python3", 'rün.py',]
        folder = "models"
        stay_alive = true
        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8", false, "\n")]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", false, "\n")]
    public void A_file_reads_the_same_however_it_was_saved(string name, bool mark, string lineEnd)
    {
        var (encoding, models) = (Encoding.GetEncoding(name), Directory.CreateDirectory(folder.PathOf("models")).FullName);

        var config = Read([.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Sample.ReplaceLineEndings(lineEnd))]);

        Assert.Equal((8L << 30, TimeSpan.FromMinutes(1), 100L << 20), (config.MemoryBytes, config.Timeout, config.CacheBytes));
        Assert.Equal([models], config.Readable);
        var program = Assert.Single(config.Installed);
        Assert.Equal(("spice.v2", models, ProgramMode.StayAlive), (program.Name, program.Folder, program.Mode));
        Assert.Equal(["python3", "rün.py"], program.Command);
    }

    [Theory]
    [InlineData("workloads.a.command = ['x']")]
    [InlineData("[workloads]\na = { command = ['x'] }")]
    public void Every_way_to_write_a_table_will_do(string text) =>
        Assert.Equal(["x"], Assert.Single(Read(text).Installed).Command);

    [Theory]
    [InlineData("\n[programs\n", "line 2: this is not valid TOML at column 10: expected name = value or a [section]")]
    [InlineData("[programs]\nmemory_mb = 100\nmemory_mb = 200", "line 3: programs.memory_mb is set twice.")]
    [InlineData("[workloads.a]\ncommand = ['x']\n[workloads.a]\n", "line 3: workloads.a is opened twice.")]
    [InlineData("[workloads.a]\r\nfolder = models\r\n", "line 2: folder is not valid TOML at column 10: all but plain numbers")]
    [InlineData("folder = \u201Cmodels\u201D", "line 1: folder is not valid TOML at column 10: text needs straight quotes")]
    [InlineData("\n\n[workload.a]", "line 3: workload is not a setting; use programs, workloads.")]
    [InlineData("[programs]\nmemory = 1", "line 2: programs.memory is not a setting; use memory_mb")]
    [InlineData("[programs]\nmemory_mb = '2 GB'", "line 2: programs.memory_mb must be a whole number from 16")]
    [InlineData("[programs]\ntimeout_seconds = 0", "line 2: programs.timeout_seconds must be a whole number from 1")]
    [InlineData("[programs]\nreadable = [\n'/',\n]", "line 3: programs.readable[0] cannot be the whole file system")]
    [InlineData("\n[workloads.a]\nstay_alive = true", "line 2: workloads.a needs a command")]
    [InlineData("[workloads.a]\ncommand = 'python3 x.py'", "line 2: workloads.a.command must be a list")]
    [InlineData("[workloads.a]\ncommand = []", "line 2: workloads.a.command must be a list of strings that starts with")]
    [InlineData("[workloads.a]\ncommand = ['x', 5]", "line 2: workloads.a.command[1] must be text")]
    [InlineData(
        "[workloads.a]\ncommand = ['x']\nfolder = 'nowhere'", "line 3: workloads.a.folder must be a path that is a folder")]
    [InlineData("[workloads.a]\ncommand = ['x']\nstay_alive = 'yes'", "line 3: workloads.a.stay_alive must be true or false")]
    [InlineData("[workloads.'a b']\ncommand = ['x']", "line 1: workloads.a b must be named with")]
    [InlineData("[workloads.combat]\ncommand = ['x']", "line 1: workloads.combat has the name of a built-in")]
    [InlineData("[workloads.program]\ncommand = ['x']", "line 1: workloads.program has the name of a built-in")]
    [InlineData("\n[[workloads]]\nname = 'a'", "line 2: workloads must be in single brackets")]
    public void A_mistake_names_its_line(string text, string error) =>
        Assert.Contains($"node.toml, {error}", Assert.Throws<NodeException>(() => Read(text)).Message);

    [Fact]
    public void A_file_that_is_missing_huge_deep_or_in_a_code_page_is_refused()
    {
        string Error(Action read) => Assert.Throws<NodeException>(read).Message;
        var many = string.Concat(Enumerable.Range(0, 31).Select(i => $"workloads.w{i}.command = ['x']\n"));

        Assert.Contains("Cannot read the config file", Error(() => NodeConfigFile.Read(folder.PathOf("none.toml"), [])));
        Assert.Contains("over the limit", Error(() => Read(new string('#', 300_000))));
        Assert.Contains("limit of 64 levels", Error(() => Read("a = " + new string('[', 100_000))));
        Assert.Contains("limit of 64 levels", Error(() => Read("a = " + new string('[', 64) + new string(']', 64))));
        Assert.Contains("is not a setting", Error(() => Read("a = " + new string('[', 63) + new string(']', 63))));
        Assert.Contains("line 1: 0xF6", Error(() => Read(Encoding.Latin1.GetBytes(Sample))));
        Assert.Contains("line 31: workloads.w30 is too many", Error(() => Read(many)));
    }

    private NodeConfig Read(string text) => Read(Encoding.UTF8.GetBytes(text));

    private NodeConfig Read(byte[] bytes)
    {
        File.WriteAllBytes(folder.PathOf("node.toml"), bytes);
        return NodeConfigFile.Read(folder.PathOf("node.toml"), ["combat"]);
    }
}
