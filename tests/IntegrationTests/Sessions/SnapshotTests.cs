using System.Formats.Tar;
using System.IO.Compression;
using Muster.Contracts.Sessions;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

public sealed class SnapshotTests(TestServers servers) : IAsyncLifetime
{
    private readonly CancellationToken ct = TestContext.Current.CancellationToken;
    private Organisation org = null!;
    private RealHosts.Host host = null!;
    private Guid id;
    private SnapshotView snapshot = null!;

    private ApiUser Admin => org.Admin;

    private string FirstPart => Path.Combine(org.Plane.SnapshotFolder, $"{snapshot.Id}", "000000");

    public async ValueTask InitializeAsync()
    {
        org = await servers.NewOrganisationAsync();
        host = await org.NewHostAsync();
        await Admin.ApplyAsync(RealHosts.Fake() + "session_setup = 'echo once >> setup.txt'");
        id = (await Admin.NewSessionAsync("coder")).Id;
        await Admin.AskAsync(id, "write note kept\nrun muster tool save_snapshot '{\"label\": \"good\"}'");
        snapshot = (await Admin.SnapshotsAsync(id)).Single(each => each.Saved);
    }

    public ValueTask DisposeAsync() => host.DisposeAsync();

    [Fact]
    public async Task A_saved_snapshot_outlives_its_session_and_starts_new_ones_for_those_who_may_see_it()
    {
        await Admin.CommandAsync(id, "close");
        var fork = await ForkAsync();
        Assert.Equal("keptonce\n", await Admin.AskAsync(fork, "run cat note setup.txt"));
        Assert.Contains("write note kept", await Admin.AskAsync(fork, "recall"));

        await Eventually.TrueAsync(async () => await Admin.SnapshotsAsync(id) is [{ Label: "good" }]);
        (await (await org.NewUserAsync()).PostAsync("/api/sessions", new { template = "coder", snapshotId = snapshot.Id }))
            .AssertProblem(404, "not_found", "snapshotId");
        await using var stranger = await PuppetHost.JoinAsync(Admin, capacity: 0);
        Assert.Equal(404, (await stranger.Node.SendAsync(HttpMethod.Get, $"/nodes/snapshots/{snapshot.Id}/parts/0")).Status);
        Assert.Equal(
            404,
            (await stranger.Node.SendAsync(HttpMethod.Put, $"/nodes/snapshots/{snapshot.Id}/parts/0", "overwritten")).Status);
    }

    [Fact]
    public async Task Export_gives_a_snapshot_of_several_parts_as_one_archive_and_overwrites_nothing()
    {
        using var scratch = new ScratchFolder();
        await Admin.AskAsync(id, "run head -c 9000000 /dev/urandom > big; muster tool save_snapshot");

        Assert.Equal(0, (await ExportAsync(scratch.PathOf("out.tgz"))).ExitCode);
        Assert.Contains("exists already", (await ExportAsync(scratch.PathOf("out.tgz"))).Errors);

        await using var archive = new GZipStream(File.OpenRead(scratch.PathOf("out.tgz")), CompressionMode.Decompress);
        await TarFile.ExtractToDirectoryAsync(archive, scratch.Path, overwriteFiles: false, ct);
        Assert.Equal("kept", File.ReadAllText(scratch.PathOf("work", "note")));
        var big = File.ReadAllBytes(Path.Combine(host.Workspace(id), "big"));
        Assert.Equal(big, File.ReadAllBytes(scratch.PathOf("work", "big")));
    }

    [Fact]
    public async Task An_export_that_breaks_off_at_a_missing_part_says_so_and_leaves_no_file()
    {
        using var scratch = new ScratchFolder();
        await Admin.AskAsync(id, "run head -c 9000000 /dev/urandom > big; muster tool save_snapshot '{\"label\": \"big\"}'");
        var big = (await Admin.SnapshotsAsync(id)).Single(each => each.Label == "big");
        File.Delete(Path.Combine(org.Plane.SnapshotFolder, $"{big.Id}", "000001"));

        var (exitCode, errors) = await ExportAsync(scratch.PathOf("out"), "--snapshot", $"{big.Id}");

        Assert.Equal(1, exitCode);
        Assert.Contains($"a part of snapshot {big.Id} may be missing", errors);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Path));
    }

    [Fact]
    public async Task A_snapshot_is_exported_only_whole_and_only_through_its_own_session()
    {
        using var scratch = new ScratchFolder();
        var other = await Admin.NewSessionAsync("coder", Provisioning.Deferred);
        (await Admin.GetAsync($"/api/sessions/{other.Id}/snapshots/{snapshot.Id}")).AssertProblem(404, "not_found");

        File.WriteAllBytes(FirstPart, new byte[snapshot.Bytes]);
        Assert.Contains("is damaged", (await ExportAsync(scratch.PathOf("out"), "--snapshot", $"{snapshot.Id}")).Errors);
        File.Delete(FirstPart);
        Assert.Contains("Part 0 of", (await ExportAsync(scratch.PathOf("out"), "--snapshot", $"{snapshot.Id}")).Errors);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Path));
    }

    [Fact]
    public async Task A_damaged_snapshot_is_not_unpacked()
    {
        var bytes = File.ReadAllBytes(FirstPart);
        bytes[^20] ^= 1;
        File.WriteAllBytes(FirstPart, bytes);

        var fork = await ForkAsync();
        Assert.Contains("is damaged", (await Admin.SessionAsync(fork, session => session.State == SessionState.Closed)).Detail);
        Assert.False(Directory.Exists(host.Workspace(fork)));
    }

    [Fact]
    public async Task No_name_or_link_in_a_snapshot_leads_out_of_the_sessions_folder()
    {
        using var outside = new ScratchFolder();
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            gzip.Write(Tar.Of(
                new PaxTarEntry(TarEntryType.Directory, "home/"),
                new PaxTarEntry(TarEntryType.SymbolicLink, "work/link") { LinkName = outside.Path },
                Tar.File("work/link/escaped"),
                Tar.File("work/../../escaped"),
                Tar.File(outside.PathOf("escaped")),
                Tar.File("escaped")));
        }

        File.WriteAllBytes(FirstPart, packed.ToArray());
        await org.Plane.Postgres.ExecuteAsync(
            "UPDATE muster.snapshots SET sha256 = @hash, bytes = @Length WHERE id = @Id",
            new { hash = Tar.Hash(packed.ToArray()), packed.Length, snapshot.Id },
            ct);

        var fork = await ForkAsync();
        Assert.Contains(
            "could not be unpacked", (await Admin.SessionAsync(fork, session => session.State == SessionState.Closed)).Detail);
        Assert.Empty(Directory.GetFileSystemEntries(outside.Path));
        Assert.False(File.Exists(Path.Combine(host.DataFolder, "sessions", "escaped")));
    }

    private async Task<(int ExitCode, string Errors)> ExportAsync(params string[] arguments)
    {
        await using var run = ChildProcess.StartMuster(
            ["session", "export", $"{id}", .. arguments],
            new Dictionary<string, string?> { ["MUSTER_URL"] = $"{org.Plane.Url}", ["MUSTER_TOKEN"] = Admin.Key });
        return (await run.WaitForExitAsync(), run.StandardError);
    }

    private async Task<Guid> ForkAsync() =>
        (await Admin.PostAsync("/api/sessions", new { template = "coder", snapshotId = snapshot.Id })).As<SessionView>().Id;
}
