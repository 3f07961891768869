using System.Net;
using Amazon.Runtime;
using Amazon.S3;

namespace Muster.Gateway.Snapshots;

/// <summary>An S3-compatible bucket, with one object for each part.</summary>
internal sealed class BucketSnapshotStore(SnapshotOptions options) : ISnapshotStore, IDisposable
{
    // Credentials are always given, so the SDK never goes looking for them. Its newer checksums are left off, since many
    // compatible servers refuse them, and a snapshot has its own.
    private readonly AmazonS3Client client = new(
        new BasicAWSCredentials(options.AccessKey, options.SecretKey),
        new AmazonS3Config
        {
            ServiceURL = options.Endpoint,
            AuthenticationRegion = options.Region,
            ForcePathStyle = true,
            MaxErrorRetry = 1,
            RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
        });

    public Task PutAsync(Guid snapshotId, int part, byte[] bytes, CancellationToken ct) => CallAsync(() => client.PutObjectAsync(
        new()
        {
            BucketName = options.Bucket,
            Key = KeyOf(snapshotId, part),
            InputStream = new MemoryStream(bytes),
            UseChunkEncoding = false,
        },
        ct));

    public Task<Stream?> OpenAsync(Guid snapshotId, int part, CancellationToken ct) => CallAsync(async () =>
    {
        try
        {
            return (await client.GetObjectAsync(options.Bucket, KeyOf(snapshotId, part), ct)).ResponseStream;
        }
        catch (AmazonS3Exception ex) when (ex is { StatusCode: HttpStatusCode.NotFound, ErrorCode: "NoSuchKey" })
        {
            return (Stream?)null;
        }
    });

    public async Task DeleteAsync(Guid snapshotId, CancellationToken ct)
    {
        for (var more = true; more;)
        {
            var page = await CallAsync(
                () => client.ListObjectsV2Async(new() { BucketName = options.Bucket, Prefix = PrefixOf(snapshotId) }, ct));
            foreach (var part in page.S3Objects ?? [])
            {
                await CallAsync(() => client.DeleteObjectAsync(options.Bucket, part.Key, ct));
            }

            more = page.IsTruncated == true;
        }
    }

    public void Dispose() => client.Dispose();

    private static string PrefixOf(Guid snapshotId) => $"snapshots/{snapshotId}/";

    private static string KeyOf(Guid snapshotId, int part) => $"{PrefixOf(snapshotId)}{part:D6}";

    private static async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        try
        {
            return await call();
        }
        catch (Exception ex)
            when (ex is AmazonServiceException or AmazonClientException or HttpRequestException
                or IOException or TimeoutException)
        {
            throw new SnapshotStoreException(ex);
        }
    }
}
