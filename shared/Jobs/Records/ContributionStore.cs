using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Database;
using Muster.Hosting.Requests;

namespace Muster.Jobs.Records;

/// <summary>Reads who computed what, as of the Leader's last save.</summary>
public sealed class ContributionStore(Postgres postgres)
{
    /// <summary>Newest node first: an order by chunks would shift between one page and the next.</summary>
    public async Task<Page<JobNodeView>> ListAsync(Guid jobId, PageRequest page, CancellationToken ct)
    {
        const string Sql = """
            SELECT n.number, n.id, coalesce(n.chosen_name, n.offered_name) AS name, c.chunks
            FROM muster.job_nodes c JOIN muster.nodes n ON n.id = c.node_id
            WHERE c.job_id = @jobId AND c.chunks > 0 AND n.number < @Before ORDER BY n.number DESC LIMIT @RowsToRead
            """;
        var rows = await postgres.QueryAsync<Row>(Sql, new { jobId, page.Before, page.RowsToRead }, ct);
        return page.Cut(rows, row => row.Number).Select(row => new JobNodeView(row.Id, row.Name, row.Chunks));
    }

    /// <returns>The chunks of all jobs, for those of the nodes that have any.</returns>
    public async Task<Dictionary<Guid, long>> TotalsAsync(Guid[] nodeIds, CancellationToken ct)
    {
        const string Sql = "SELECT node_id, chunks FROM muster.node_totals WHERE node_id = ANY(@nodeIds)";
        return (await postgres.QueryAsync<Total>(Sql, new { nodeIds }, ct)).ToDictionary(row => row.NodeId, row => row.Chunks);
    }

    private sealed record Total(Guid NodeId, long Chunks);

    private sealed record Row(long Number, Guid Id, string Name, int Chunks);
}
