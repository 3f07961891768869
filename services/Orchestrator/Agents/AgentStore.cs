using Muster.Database;
using Muster.Identity;

namespace Muster.Orchestrator.Agents;

/// <summary>A row of <c>muster.agents</c>. Callers know it by its name.</summary>
internal sealed record Agent(Guid Id, Guid OrganisationId, Guid OwnerId, string Name);

/// <summary>Who owns which agent. It is in PostgreSQL, so that a wipe of Redis does not put the names up for grabs.</summary>
internal sealed class AgentStore(Postgres postgres)
{
    public const int MaxPerOrganisation = 256;

    private const string Agents =
        "SELECT id, organisation_id, owner_id, name FROM muster.agents WHERE organisation_id = @organisationId";

    public async Task<Agent?> FindAsync(Guid organisationId, string name, CancellationToken ct) =>
        CoordinationRules.CheckName("agent", name) is null
            ? await postgres.FindAsync<Agent>($"{Agents} AND name = @name", new { organisationId, name }, ct)
            : null;

    public Task<List<Agent>> ListAsync(Guid organisationId, CancellationToken ct) =>
        postgres.QueryAsync<Agent>($"{Agents} ORDER BY name", new { organisationId }, ct);

    /// <returns>The agent of that name, which may be another user's; null if the organisation has no room for it.</returns>
    public async Task<Agent?> RegisterAsync(Caller caller, string name, CancellationToken ct)
    {
        const string Sql = """
            INSERT INTO muster.agents (organisation_id, owner_id, name) SELECT @OrganisationId, @UserId, @name
            WHERE (SELECT count(*) FROM muster.agents WHERE organisation_id = @OrganisationId) < @MaxPerOrganisation
            ON CONFLICT DO NOTHING
            """;
        await postgres.ExecuteAsync(Sql, new { caller.OrganisationId, caller.UserId, name, MaxPerOrganisation }, ct);
        return await FindAsync(caller.OrganisationId, name, ct);
    }

    public Task DeleteAsync(Agent agent) =>
        postgres.ExecuteAsync("DELETE FROM muster.agents WHERE id = @Id", new { agent.Id }, CancellationToken.None);
}
