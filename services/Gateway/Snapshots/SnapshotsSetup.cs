using Microsoft.Extensions.Options;
using Muster.Hosting;
using Muster.Hosting.Errors;

namespace Muster.Gateway.Snapshots;

internal sealed class SnapshotOptions
{
    public string? Folder { get; set; }

    /// <summary>If set, it is used and the folder is not.</summary>
    public string? Bucket { get; set; }

    public string? Endpoint { get; set; }

    public string Region { get; set; } = "us-east-1";

    public string? AccessKey { get; set; }

    public string? SecretKey { get; set; }

    /// <summary>A workspace and its agent's state together, before compression.</summary>
    public int MaxMegabytes { get; set; } = 8192;

    public long MaxBytes => MaxMegabytes * 1024L * 1024;

    public bool UsesBucket => !string.IsNullOrEmpty(Bucket);
}

internal static class SnapshotsSetup
{
    public static IServiceCollection AddSnapshots(this IServiceCollection services)
    {
        services.AddOptions<SnapshotOptions>()
            .BindConfiguration("Snapshots")
            .Validate(
                o => o.UsesBucket || !string.IsNullOrWhiteSpace(o.Folder), "Snapshots:Folder or Snapshots:Bucket must be set.")
            .Validate(
                o => !o.UsesBucket || Settings.IsHttpUrl(o.Endpoint), "Snapshots:Endpoint must be the bucket's http(s) server.")
            .Validate(
                o => !o.UsesBucket || o is { AccessKey.Length: > 0, SecretKey.Length: > 0 },
                "Snapshots:AccessKey and Snapshots:SecretKey must be set for a bucket.")
            .Validate(o => o.MaxMegabytes > 0, "Snapshots:MaxMegabytes must be above 0.")
            .ValidateOnStart();
        return services
            .AddSingleton(provider => Open(provider.GetRequiredService<IOptions<SnapshotOptions>>().Value))
            .AddOutageSign("The snapshot store", exception => exception is SnapshotStoreException)
            .AddSingleton<SnapshotRecords>()
            .AddSingleton<SnapshotTaker>()
            .AddSweep<SnapshotSweep>();
    }

    private static ISnapshotStore Open(SnapshotOptions options) =>
        options.UsesBucket ? new BucketSnapshotStore(options) : new FolderSnapshotStore(options.Folder!);

    /// <summary>The row goes last, so that a delete which is cut off is found again.</summary>
    private sealed class SnapshotSweep(SnapshotRecords records, IServiceProvider services) : ISweep
    {
        public async Task RunOnceAsync(CancellationToken ct)
        {
            foreach (var id in await records.CondemnAsync(ct))
            {
                await services.GetRequiredService<ISnapshotStore>().DeleteAsync(id, ct);
                await records.ForgetAsync(id, ct);
            }
        }
    }
}
