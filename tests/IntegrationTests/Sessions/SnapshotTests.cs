using System.Collections.Concurrent;
using System.Formats.Tar;
using System.IO.Compression;
using Microsoft.AspNetCore.Http;
using Muster.Contracts.Sessions;
using Muster.Gateway.Snapshots;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

public abstract class SnapshotStoreContract
{
    private readonly CancellationToken ct = TestContext.Current.CancellationToken;

    private protected abstract ISnapshotStore Store { get; }

    [Fact]
    public async Task Parts_come_back_as_last_written_until_their_snapshot_is_deleted()
    {
        var (id, other, bytes) = (Guid.NewGuid(), Guid.NewGuid(), new byte[100_000]);
        new Random(1).NextBytes(bytes);
        await Store.PutAsync(other, 0, [7], ct);
        await Store.PutAsync(id, 0, [1], ct);
        foreach (var part in new[] { 0, 1, 2 }) await Store.PutAsync(id, part, bytes, ct);
        Assert.Equal(bytes, await ReadAsync(id, 0));
        Assert.Null(await ReadAsync(id, 3));

        await Store.DeleteAsync(id, ct);
        await Store.DeleteAsync(id, ct);
        foreach (var part in new[] { 0, 1, 2 }) Assert.Null(await ReadAsync(id, part));
        Assert.Equal([7], await ReadAsync(other, 0));
    }

    [Fact]
    public async Task A_store_that_does_not_work_is_an_outage()
    {
        await BreakAsync();
        await Assert.ThrowsAsync<SnapshotStoreException>(() => Store.PutAsync(Guid.NewGuid(), 0, [1], ct));
    }

    protected abstract Task BreakAsync();

    private async Task<byte[]?> ReadAsync(Guid id, int part)
    {
        await using var stream = await Store.OpenAsync(id, part, ct);
        var copy = new MemoryStream();
        await (stream ?? Stream.Null).CopyToAsync(copy, ct);
        return stream is null ? null : copy.ToArray();
    }
}

public sealed class FolderSnapshotStoreTests : SnapshotStoreContract, IDisposable
{
    private readonly ScratchFolder folder = new();

    private protected override ISnapshotStore Store => new FolderSnapshotStore(folder.PathOf("snapshots"));

    public void Dispose() => folder.Dispose();

    protected override Task BreakAsync() => File.WriteAllTextAsync(folder.PathOf("snapshots"), "not a folder");
}

/// <summary>
/// The real client, against a stand-in that has S3's four calls and lists two objects at a time. It checks no signature.
/// </summary>
public sealed class BucketSnapshotStoreTests : SnapshotStoreContract, IAsyncLifetime
{
    private readonly ConcurrentDictionary<string, byte[]> objects = new();
    private LoopbackServer server = null!;
    private BucketSnapshotStore store = null!;
    private bool broken;

    private protected override ISnapshotStore Store => store;

    public async ValueTask InitializeAsync()
    {
        server = await LoopbackServer.StartAsync(ServeAsync);
        store = new(new() { Bucket = "bucket", Endpoint = server.Url, AccessKey = "access", SecretKey = "secret" });
    }

    public ValueTask DisposeAsync()
    {
        store.Dispose();
        return server.DisposeAsync();
    }

    protected override Task BreakAsync() => Task.FromResult(broken = true);

    private async Task ServeAsync(HttpContext context)
    {
        var (request, response) = (context.Request, context.Response);
        var key = request.Path.Value!["/bucket".Length..].TrimStart('/');
        if (broken
            || !request.Headers.Authorization.ToString().StartsWith(
                "AWS4-HMAC-SHA256 Credential=access/", StringComparison.Ordinal))
        {
            response.StatusCode = 403;
            await response.WriteAsync("<Error><Code>AccessDenied</Code></Error>");
        }
        else if (request.Method == "PUT")
        {
            var body = new MemoryStream();
            await request.Body.CopyToAsync(body);
            objects[key] = body.ToArray();
        }
        else if (request.Method == "DELETE")
        {
            objects.TryRemove(key, out _);
            response.StatusCode = 204;
        }
        else if (key == "")
        {
            var keys = objects.Keys.Where(name => name.StartsWith(request.Query["prefix"]!, StringComparison.Ordinal)).ToList();
            var listed = string.Concat(keys.Take(2).Select(name => $"<Contents><Key>{name}</Key></Contents>"));
            await response.WriteAsync(
                $"<ListBucketResult><IsTruncated>{(keys.Count > 2 ? "true" : "false")}</IsTruncated>{listed}</ListBucketResult>");
        }
        else if (objects.TryGetValue(key, out var bytes))
        {
            response.ContentLength = bytes.Length;
            await response.Body.WriteAsync(bytes);
        }
        else
        {
            response.StatusCode = 404;
            await response.WriteAsync("<Error><Code>NoSuchKey</Code></Error>");
        }
    }
}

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

    private async Task<Guid> ForkAsync() =>
        (await Admin.PostAsync("/api/sessions", new { template = "coder", snapshotId = snapshot.Id })).As<SessionView>().Id;
}
