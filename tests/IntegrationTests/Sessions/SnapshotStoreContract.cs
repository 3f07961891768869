using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using Muster.Gateway.Snapshots;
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
