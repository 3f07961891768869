using Muster.Contracts.Sessions;
using Muster.Database;

namespace Muster.Gateway.Actions;

/// <summary>A row of <c>muster.integrations</c>.</summary>
internal sealed record Integration
{
    public required Guid OrganisationId { get; init; }

    public required string Name { get; init; }

    /// <summary>Ends in a slash.</summary>
    public required string BaseUrl { get; init; }

    public required string ProbeUrl { get; init; }

    public required string Header { get; init; }

    /// <summary>Encrypted.</summary>
    public required string Secret { get; init; }

    public DateTimeOffset UpdatedAt { get; init; }

    public IntegrationView ToView() => new(Name, BaseUrl, ProbeUrl, Header, UpdatedAt);
}

internal sealed class IntegrationStore(Postgres postgres)
{
    public const int MaxPerOrganisation = 100;

    public Task<List<Integration>> ListAsync(Guid organisationId, CancellationToken ct) => postgres.QueryAsync<Integration>(
        "SELECT * FROM muster.integrations WHERE organisation_id = @organisationId ORDER BY name", new { organisationId }, ct);

    public Task<Integration?> FindAsync(Guid organisationId, string name, CancellationToken ct) =>
        postgres.FindAsync<Integration>(
            "SELECT * FROM muster.integrations WHERE organisation_id = @organisationId AND name = @name",
            new { organisationId, name },
            ct);

    /// <returns>Null if the organisation has too many.</returns>
    public Task<Integration?> PutAsync(Integration wanted, CancellationToken ct) => postgres.FindAsync<Integration>(
        """
        INSERT INTO muster.integrations (organisation_id, name, base_url, probe_url, header, secret)
        SELECT @OrganisationId, @Name, @BaseUrl, @ProbeUrl, @Header, @Secret
        WHERE (SELECT count(*) FROM muster.integrations WHERE organisation_id = @OrganisationId AND name <> @Name)
          < @MaxPerOrganisation
        ON CONFLICT (organisation_id, name) DO UPDATE SET
          base_url = excluded.base_url, probe_url = excluded.probe_url, header = excluded.header, secret = excluded.secret,
          updated_at = now()
        RETURNING *
        """,
        new
        {
            wanted.OrganisationId,
            wanted.Name,
            wanted.BaseUrl,
            wanted.ProbeUrl,
            wanted.Header,
            wanted.Secret,
            MaxPerOrganisation,
        },
        ct);

    public async Task<bool> DeleteAsync(Guid organisationId, string name, CancellationToken ct) => await postgres.ExecuteAsync(
        "DELETE FROM muster.integrations WHERE organisation_id = @organisationId AND name = @name",
        new { organisationId, name },
        ct) == 1;
}
