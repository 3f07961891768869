using System.Net.Sockets;
using System.Runtime.Versioning;
using System.Text;
using Muster.Cli.Bundles;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Node.Bundles;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Bundles;

[UnsupportedOSPlatform("windows")]
public sealed class PackingTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_hash_depends_on_names_contents_and_executable_bits_alone()
    {
        var longName = $"größe/{new string('n', 150)}.txt";
        Write("one/run.sh", $"one/{longName}", "one/a");
        Write("two/a", $"two/{longName}", "two/run.sh");
        File.SetLastWriteTimeUtc(folder.PathOf("two/a"), DateTime.UnixEpoch);
        File.SetUnixFileMode(folder.PathOf("two/a"), UnixFileMode.UserRead);

        // Known, so that it also cannot depend on the time, the user or the process.
        const string Known = "83e4393387a6e660bf817b74a32d7722241ecb968db1503f2df82d29208c798d";
        Assert.Equal((Known, Known), (await HashAsync("one"), await HashAsync("two")));

        File.SetUnixFileMode(folder.PathOf("two/run.sh"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        Directory.CreateDirectory(folder.PathOf("two/empty"));
        await using var bundle = await PackedBundle.PackAsync(new(folder.PathOf("two")), CancellationToken.None);
        bundle.Archive.Position = 0;
        BundleArchive.Unpack(
            bundle.Archive, folder.PathOf("out"), Limits.MaxBundleEntries, Limits.MaxBundleBytes, CancellationToken.None);

        Assert.Equal(
            ("text", true), (File.ReadAllText(folder.PathOf("out", longName)), Directory.Exists(folder.PathOf("out/empty"))));
        Assert.Equal([true, false], [IsExecutable("out/run.sh"), IsExecutable("out/a")]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("sub")]
    public async Task It_ignores_just_what_git_does(string from)
    {
        await RunAsync("git", "init", "--quiet", "--template=");
        Write(
            "a.log", "A.LOG", "keep.log", "root-only", "build/x", "build/keep", "doc/a.tmp", "doc/deep/a.tmp", "x/doc/a.tmp",
            "#hash", "!bang", "space ", "padded", "x.pyc", "x.pyx", "x$py.class", "gen/a/b/out", "gen/out", "gen/xout", "data/a",
            "data/b/keep", "data/keep", "cache", "a[", "1x", "star*", "stars", "foobar", "local", "sub/root-only", "sub/a.log",
            "sub/b.log", "sub/build/x", "sub/cache/x", "sub/own", "sub/in/own", "sub/local", "sub/foo", "own", "sub/in/x.pyo",
            "top/x", "sub/top/x", "[id].js", "i.js",
            "a:Zone.Identifier", "a^b", "qa", "qd", "r]", "r-", "rx", "x.bak", "x.baak", "~$doc");
        File.WriteAllText(folder.PathOf(".gitignore"), string.Join(
            '\n',
            "# comment", "*.log", "!keep.log", "/root-only", "build/", "!build/keep", "doc/*.tmp", @"\#hash", @"\!bang",
            @"space\ ", "padded  ", "*.py[cod]", "*$py.class", "gen/**/out", "data/*", "!data/keep", "cache/", "a[",
            "[[:digit:]]x", @"star\*", @"\[id\].js", "**/foo", "/top/**", "/", "!",
            "*:Zone.Identifier", "a^b", "q[!a-c]", "r[]-]", "*.b?k", "~$*"));
        File.WriteAllText(folder.PathOf("sub/.gitignore"), "!b.log\n/own\n");
        Directory.CreateDirectory(folder.PathOf(".git/info"));
        File.WriteAllText(folder.PathOf(".git/info/exclude"), "local\n");

        var listed = await RunAsync(
            "git", "-C", $"./{from}", "-c", "core.excludesFile=", "ls-files", "-z", "--others", "--exclude-standard");

        Assert.Equal(listed.Split('\0', StringSplitOptions.RemoveEmptyEntries).Order(StringComparer.Ordinal), Files(from));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void A_gitignore_holds_without_git_and_however_it_was_saved(string encoding)
    {
        Write("größe.txt", "a.log", "sim.py");
        File.WriteAllText(folder.PathOf(".gitignore"), "größe.txt\r\n*.log\r\n", Encoding.GetEncoding(encoding));

        Assert.Equal([".gitignore", "sim.py"], Files());
    }

    [Fact]
    public void A_code_page_is_harmless_in_a_comment_and_refused_in_a_pattern()
    {
        Write("a.log");
        File.WriteAllText(folder.PathOf(".gitignore"), "# größe\n*.log\n", Encoding.Latin1);
        Assert.Equal([".gitignore"], Files());

        File.WriteAllText(folder.PathOf(".gitignore"), "*.log\ngröße\n", Encoding.Latin1);
        Assert.Contains(".gitignore, line 2 is in another encoding", Assert.Throws<CommandException>(() => Files()).Message);
    }

    [Fact]
    public void Secrets_stay_behind_whatever_gitignore_says()
    {
        Write(
            ".git/config", "module/.git", ".env", "a/.env.local", "prod.env", ".envrc", "admin.json", "a/node.key",
            "environment.py", "server/secrets.json", "server/lock", "server/postgres/x", "worker/node.key", "worker/node.lock",
            "worker/programs/x");
        File.WriteAllText(folder.PathOf(".gitignore"), "!.env\n!admin.json\n!server\n");
        File.CreateSymbolicLink(folder.PathOf("innocent"), "admin.json");

        Assert.Equal([".gitignore", "environment.py"], Files());
        Assert.Contains("is a Muster data folder", Assert.Throws<CommandException>(() => Files("server/postgres")).Message);
        Assert.Contains("whole home folder", Assert.Throws<CommandException>(() => Files("/")).Message);
    }

    [Fact]
    public async Task A_link_is_sent_only_as_a_copy_of_a_sent_file_and_special_files_are_named()
    {
        Write("outside", "in/lib.so.1", "in/sub/x");
        File.WriteAllText(folder.PathOf("in/empty"), "");
        (string, string)[] links = [("lib.so", "lib.so.1"), ("out", "../outside"), ("loop", "loop"), ("up", ".."), ("gone", "x")];
        foreach (var (link, target) in links)
        {
            File.CreateSymbolicLink(folder.PathOf("in", link), target);
        }

        await RunAsync("mkfifo", "in/pipe");
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(folder.PathOf("in/socket")));

        var listing = new FolderListing(folder.PathOf("in"));

        Assert.Equal(["empty", "lib.so", "lib.so.1", "sub/x"], Files("in"));
        Assert.Equal(["gone", "loop", "out", "pipe", "socket", "up"], listing.Omitted.Select(omission => omission.Name));
        Assert.Contains(new("out", "a link to ../outside, which is not among the files sent"), listing.Omitted);
        Assert.Contains(new("pipe", "a pipe, socket or device"), listing.Omitted);
    }

    [Fact]
    public void A_folder_that_is_far_too_large_is_refused_unread_and_the_culprit_is_named()
    {
        Write("sim.py", "results/huge");
        using (var sparse = File.OpenWrite(folder.PathOf("results/huge"))) sparse.SetLength(100L << 30);

        var error = Assert.Throws<CommandException>(() => Files()).Message;

        Assert.Contains("over the limit of 256 MB", error);
        Assert.Contains("results (102,400 MB)", error);
    }

    private void Write(params string[] names)
    {
        foreach (var path in names.Select(name => folder.PathOf(name)))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path, "text");
        }
    }

    private bool IsExecutable(string name) => File.GetUnixFileMode(folder.PathOf(name)).HasFlag(UnixFileMode.OtherExecute);

    private string[] Files(string from = "") =>
        [.. new FolderListing(folder.PathOf(from)).Entries.Where(entry => entry.File is not null).Select(entry => entry.Name)];

    private async Task<string> HashAsync(string from)
    {
        await using var bundle = await PackedBundle.PackAsync(new(folder.PathOf(from)), CancellationToken.None);
        return bundle.Hash;
    }

    private async Task<string> RunAsync(string program, params string[] arguments)
    {
        await using var process = ChildProcess.Start(program, arguments, workingDirectory: folder.Path);
        Assert.True(await process.WaitForExitAsync() == 0, process.Output);
        return process.StandardOutput;
    }
}
