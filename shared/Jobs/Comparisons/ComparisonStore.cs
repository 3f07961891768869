using System.Security.Cryptography;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Comparisons;
using Muster.Database;
using Muster.Hosting.Requests;
using Muster.Jobs.Records;

namespace Muster.Jobs.Comparisons;

/// <summary>A variant as it is submitted. Both are JSON.</summary>
public sealed record NewVariant(string Value, string Config);

/// <summary>What users do to the record of comparisons. What the Leader does is in <see cref="ComparisonLedger"/>.</summary>
public sealed class ComparisonStore(Postgres postgres)
{
    public Task<Submission<ComparisonRecord>> CreateAsync(
        Guid ownerId, SubmitComparisonRequest request, NewVariant[] variants, string? idempotencyKey, CancellationToken ct)
    {
        const string Sql = """
            SELECT * FROM muster.create_comparison(
              @ownerId, @idempotencyKey, @requestHash, @Key, lower(@goal), @Metric, @values, @configs, @firstGate,
              @Workload, @Iterations, @chunkSize, @Seed, @Priority, @ChunkTimeoutSeconds, lower(@verify))
            """;
        var chunkSize = request.ChunkSize ?? LookSchedule.DefaultChunkSize(request.Workload, request.Iterations);
        var arguments = new
        {
            ownerId,
            idempotencyKey,
            requestHash = SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(request, WireJson.Options)),
            request.Key,
            goal = request.Goal.ToString(),
            request.Metric,
            values = Array.ConvertAll(variants, variant => variant.Value),
            configs = Array.ConvertAll(variants, variant => variant.Config),
            firstGate = LookSchedule.Gates(request.Iterations, chunkSize)[0],
            request.Workload,
            request.Iterations,
            chunkSize,
            request.Seed,
            request.Priority,
            request.ChunkTimeoutSeconds,
            verify = request.Verify?.ToString(),
        };
        return Submission.OfAsync(postgres.SingleAsync<ComparisonRecord>(Sql, arguments, ct));
    }

    public Task<ComparisonRecord?> FindAsync(Guid id, CancellationToken ct) =>
        postgres.FindAsync<ComparisonRecord>("SELECT * FROM muster.comparisons WHERE id = @id", new { id }, ct);

    /// <param name="ownerId">Null for every owner's.</param>
    public async Task<Page<ComparisonRecord>> ListAsync(
        Guid organisationId, Guid? ownerId, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT * FROM muster.comparisons
            WHERE organisation_id = @organisationId AND (@ownerId::uuid IS NULL OR owner_id = @ownerId) AND number < @Before
            ORDER BY number DESC LIMIT @RowsToRead
            """;
        var arguments = new { organisationId, ownerId, page.Before, page.RowsToRead };
        return page.Cut(await postgres.QueryAsync<ComparisonRecord>(Sql, arguments, ct), comparison => comparison.Number);
    }

    /// <summary>The variants of each comparison, in order of index, with their jobs.</summary>
    public async Task<ILookup<Guid, Variant>> VariantsAsync(Guid[] ids, CancellationToken ct)
    {
        const string Jobs =
            "SELECT j.* FROM muster.variants v JOIN muster.jobs j ON j.id = v.job_id WHERE comparison_id = ANY(@ids)";
        const string Variants = "SELECT * FROM muster.variants WHERE comparison_id = ANY(@ids) ORDER BY index";

        // Jobs first. The other way round, a cancellation between the reads would show as that of single variants.
        var jobs = (await postgres.QueryAsync<JobRecord>(Jobs, new { ids }, ct)).ToDictionary(job => job.Id);
        var variants = await postgres.QueryAsync<VariantRecord>(Variants, new { ids }, ct);
        return variants.ToLookup(variant => variant.ComparisonId, variant => new Variant(variant, jobs[variant.JobId]));
    }

    /// <returns>The jobs that were cancelled with it; none if it had finished already.</returns>
    public Task<List<JobRecord>> CancelAsync(Guid id, CancellationToken ct) =>
        postgres.QueryAsync<JobRecord>("SELECT * FROM muster.abandon_comparison(@id, 'cancelled', NULL)", new { id }, ct);
}
