using Muster.Database;
using Muster.Hosting.Security;
using Muster.Identity;

namespace Muster.Orchestrator.Callers;

internal sealed class CallerStore(Postgres postgres) : ICallerDirectory
{
    private const string Select = """
        SELECT u.id AS user_id, u.organisation_id, u.email, u.role, k.id AS credential_id
        FROM muster.api_keys k JOIN muster.users u ON u.id = k.user_id
        WHERE k.revoked_at IS NULL
        """;

    public Task<Caller?> FindBySecretAsync(string secret, CancellationToken ct) =>
        postgres.FindAsync<Caller>($"{Select} AND k.key_hash = @hash", new { hash = Secrets.Hash(secret) }, ct);

    public Task<Caller?> FindByCredentialAsync(Guid credentialId, CancellationToken ct) =>
        postgres.FindAsync<Caller>($"{Select} AND k.id = @credentialId", new { credentialId }, ct);
}
