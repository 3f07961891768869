using System.Formats.Tar;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.Contracts;
using Muster.Node;
using Muster.Node.Bundles;
using Muster.Node.Connection;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.UnitTests.Bundles;

public sealed class BundleCacheTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly Dictionary<string, byte[]> server = [];
    private readonly List<long> offsetsAsked = [];
    private int bytesPerTry = int.MaxValue;

    public static TheoryData<string, string> Hostile { get; } = new()
    {
        { "../escaped", "lies outside its folder" },
        { "a/../../../escaped", "lies outside its folder" },
        { "absolute", "lies outside its folder" },
        { "symlink", "is neither a file nor a folder" },
        { "hard link", "is neither a file nor a folder" },
        { "pipe", "is neither a file nor a folder" },
        { "twice", "clashes with an earlier entry" },
        { "below a file", "clashes with an earlier entry" },
        { "deep", "more than 64 folders deep" },
        { "cut short", "is cut short" },
        { "no tar", "not an uncompressed tar archive" },
    };

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_bundle_is_downloaded_once_also_across_a_restart()
    {
        var hash = Serve(Tar.Of(Tar.File("./a/b.txt", "text")));
        var cache = Open();

        Assert.All(await Task.WhenAll(Fetch(cache, hash), Fetch(cache, hash)), Assert.True);
        Assert.Equal("text", await ReadAsync(Open(), hash, "a/b.txt"));
        Assert.Equal([0], offsetsAsked);
    }

    [Fact]
    public async Task What_was_damaged_on_disk_is_not_trusted_after_a_restart()
    {
        var hash = Serve(Tar.Of(Tar.File("a", "right")));
        await Fetch(Open(), hash);
        foreach (var file in Directory.GetFiles(folder.Path, "*", SearchOption.AllDirectories)) File.WriteAllText(file, "wrong");

        Assert.Equal("right", await ReadAsync(Open(), hash, "a"));
    }

    [Fact]
    public async Task A_download_that_keeps_breaking_goes_on_from_where_it_stopped()
    {
        var hash = Serve(Tar.Of(Tar.File("a", "text")));
        bytesPerTry = 100;

        Assert.Equal("text", await ReadAsync(Open(), hash, "a"));
        Assert.Equal(Enumerable.Range(0, 21).Select(i => i * 100L), offsetsAsked);
    }

    [Fact]
    public async Task A_server_out_of_reach_is_no_failure_but_a_missing_or_altered_bundle_is()
    {
        var (cache, hash) = (Open(), Serve(Tar.Of(Tar.File("a", "right"))));
        bytesPerTry = 0;
        Assert.False(await Fetch(cache, hash));

        (bytesPerTry, server[hash]) = (int.MaxValue, Tar.Of(Tar.File("a", "wrong")));
        var altered = await Assert.ThrowsAsync<WorkloadException>(() => Fetch(cache, hash));
        server.Clear();
        var missing = await Assert.ThrowsAsync<WorkloadException>(() => Fetch(cache, hash));

        Assert.Contains("does not match its hash", altered.Message);
        Assert.Contains("does not have bundle", missing.Message);
        Assert.True(altered.MayPass && missing.MayPass);
        Assert.Null(cache.Lease(hash));
    }

    [Fact]
    public async Task Over_the_limit_the_least_recently_used_goes_but_never_one_in_use()
    {
        string[] hashes = [.. "abcd".Select(letter => Serve(Tar.Of(Tar.File("big", new string(letter, 100_000)))))];
        var cache = Open(maxBytes: 650_000);
        await Fetch(cache, hashes[0]);
        using var inUse = cache.Lease(hashes[0]);

        foreach (var hash in hashes[1..]) await Fetch(cache, hash);

        Assert.Equal([true, false, true, true], hashes.Select(cache.Has));
        Assert.InRange(
            new DirectoryInfo(folder.Path).GetFiles("*", SearchOption.AllDirectories).Sum(file => file.Length), 0, 650_000);
    }

    [Theory]
    [MemberData(nameof(Hostile))]
    public async Task An_archive_cannot_write_outside_its_folder_and_a_bad_one_leaves_nothing(string kind, string error)
    {
        var hash = Serve(kind switch
        {
            "absolute" => Tar.Of(Tar.File(folder.PathOf("escaped"))),
            "symlink" =>
                Tar.Of(new GnuTarEntry(TarEntryType.SymbolicLink, "a") { LinkName = folder.Path }, Tar.File("a/escaped")),
            "hard link" => Tar.Of(new GnuTarEntry(TarEntryType.HardLink, "a") { LinkName = folder.PathOf("escaped") }),
            "pipe" => Tar.Of(new GnuTarEntry(TarEntryType.Fifo, "a")),
            "twice" => Tar.Of(Tar.File("a"), Tar.File("./a")),
            "below a file" => Tar.Of(Tar.File("a"), Tar.File("a/b")),
            "deep" => Tar.Of(Tar.File(string.Join('/', Enumerable.Repeat("d", 65)))),
            "cut short" => Tar.Of(Tar.File("a", new string('x', 5000)))[..2000],
            "no tar" => [.. Enumerable.Repeat((byte)'x', 2000)],
            _ => Tar.Of(Tar.File(kind)),
        });

        Assert.Contains(error, (await Assert.ThrowsAsync<WorkloadException>(() => Fetch(Open(), hash))).Message);
        Assert.Equal([hash], Directory.GetFiles(folder.Path, "*", SearchOption.AllDirectories).Select(Path.GetFileName));
    }

    [Theory]
    [InlineData(4, 2999, "'b/c/d' takes it over 2,999 bytes")]
    [InlineData(3, 3000, "'b/c/d' takes it over 3 files and folders")]
    public void Size_and_count_are_bounded_and_implied_folders_count(int maxEntries, long maxBytes, string error)
    {
        var archive = Tar.Of(Tar.File("a", new string('x', 1000)), Tar.File("b/c/d", new string('x', 2000)));
        long Unpack(string name, int entries, long bytes) =>
            BundleArchive.Unpack(new MemoryStream(archive), folder.PathOf(name), entries, bytes, CancellationToken.None);

        Assert.True(Unpack("fits", 4, 3000) >= 3000);
        Assert.Contains(error, Assert.Throws<WorkloadException>(() => Unpack("over", maxEntries, maxBytes)).Message);
        Assert.False(File.Exists(folder.PathOf("over/b/c/d")));
    }

    private static Task<bool> Fetch(BundleCache cache, string hash) => cache.FetchAsync(hash, CancellationToken.None);

    private static async Task<string> ReadAsync(BundleCache cache, string hash, string name)
    {
        Assert.True(await Fetch(cache, hash));
        using var lease = cache.Lease(hash)!;
        return File.ReadAllText(Path.Combine(lease.Folder, name));
    }

    private string Serve(byte[] archive)
    {
        server[Tar.Hash(archive)] = archive;
        return Tar.Hash(archive);
    }

    private BundleCache Open(long maxBytes = 1 << 20)
    {
        var quick = new NodeTimings { Retry = new(TimeSpan.FromMilliseconds(1), TimeSpan.FromMilliseconds(1)) };
        var options = new NodeOptions { Server = new("http://localhost"), Timings = quick };
        return new(folder.Path, maxBytes, new(DownloadAsync, options, NullLogger.Instance));
    }

    private async Task DownloadAsync(string hash, Stream destination, CancellationToken ct)
    {
        offsetsAsked.Add(destination.Length);
        var whole = server.GetValueOrDefault(hash) ?? throw new ServerHttpException("none") { Code = ProblemCodes.NotFound };
        var rest = whole.AsMemory((int)destination.Length);
        await destination.WriteAsync(rest[..Math.Min(rest.Length, bytesPerTry)], ct);
        if (rest.Length > bytesPerTry) throw new ServerHttpException("cut off");
    }
}
