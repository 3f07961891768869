using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Gateway.Templates;
using Muster.Sessions.Model;

namespace Muster.Gateway.Tools;

/// <summary>
/// What a session's tools have set up for it. Files and commands can hold secrets, and so are stored encrypted.
/// </summary>
internal sealed class SessionExtras(Postgres postgres, Vault vault)
{
    public Task SetFilesAsync(Session session, IReadOnlyList<EnvFile> files, CancellationToken ct) =>
        SetAsync(session.Id, "env_files", Seal(session, files), ct);

    public Task SetServicesAsync(Session session, IReadOnlyList<ServiceCommand> services, CancellationToken ct) =>
        SetAsync(session.Id, "services", Seal(session, services), ct);

    public Task SetAgentAsync(Session session, CancellationToken ct) => SetAsync(session.Id, "agent", session.Name, ct);

    public async Task<(EnvFile[] Files, ServiceCommand[] Services)> ForStartAsync(Session session, CancellationToken ct)
    {
        const string Sql = "SELECT env_files, services FROM muster.session_extras WHERE session_id = @Id";
        var (files, services) = await postgres.FindAsync<(string?, string?)>(Sql, new { session.Id }, ct);
        return (Open<EnvFile>(session, files), Open<ServiceCommand>(session, services));
    }

    /// <summary>An agent's name is left out if a newer session has it now.</summary>
    public Task<List<(Guid SessionId, Guid OwnerId, string? Agent)>> OfClosedSessionsAsync(CancellationToken ct) =>
        postgres.QueryAsync<(Guid, Guid, string?)>(
            """
            SELECT s.id, s.owner_id, CASE WHEN NOT EXISTS (
              SELECT FROM muster.sessions o WHERE o.organisation_id = s.organisation_id AND o.name = e.agent
                AND o.state <> 'closed') THEN e.agent END
            FROM muster.session_extras e JOIN muster.sessions s ON s.id = e.session_id WHERE s.state = 'closed' LIMIT 1000
            """,
            null,
            ct);

    public Task ForgetAsync(Guid sessionId, CancellationToken ct) =>
        postgres.ExecuteAsync("DELETE FROM muster.session_extras WHERE session_id = @sessionId", new { sessionId }, ct);

    private Task<int> SetAsync(Guid sessionId, string column, string value, CancellationToken ct) => postgres.ExecuteAsync(
        $"INSERT INTO muster.session_extras (session_id, {column}) VALUES (@sessionId, @value) "
        + $"ON CONFLICT (session_id) DO UPDATE SET {column} = @value",
        new { sessionId, value },
        ct);

    private string Seal<T>(Session session, T value) =>
        vault.Seal(session.OrganisationId, JsonSerializer.Serialize(value, WireJson.Options)).Cipher;

    // What was sealed under another key is lost, and the session must still be able to start and save it again.
    private T[] Open<T>(Session session, string? cipher) =>
        cipher is not null && vault.Open(session.OrganisationId, cipher) is { } json
            ? JsonSerializer.Deserialize<T[]>(json, WireJson.Options)!
            : [];
}
