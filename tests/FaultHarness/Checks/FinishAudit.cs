using Dapper;

namespace Muster.FaultHarness.Checks;

/// <summary>A trigger that notes each committed write of a job's ending, and which process made it.</summary>
public static class FinishAudit
{
    private const string Schema = """
        CREATE SCHEMA audit;
        CREATE TABLE audit.endings (job_id uuid NOT NULL, written_by text NOT NULL);
        CREATE FUNCTION audit.note_ending() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
          INSERT INTO audit.endings VALUES (NEW.id, current_setting('application_name'));
          RETURN NULL;
        END $$;
        CREATE TRIGGER note_ending AFTER UPDATE OF status, result, error, finished_at ON muster.jobs
          FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL OR OLD.finished_at IS NOT NULL) EXECUTE FUNCTION audit.note_ending();
        """;

    /// <summary>The name of the service behind each write.</summary>
    public static async Task<IReadOnlyList<string>> WritersAsync(Cluster cluster, Guid jobId)
    {
        await using var postgres = await cluster.ConnectToPostgresAsync();
        return [.. await postgres.QueryAsync<string>(
            "SELECT written_by FROM audit.endings WHERE job_id = @jobId", new { jobId })];
    }

    internal static async Task InstallAsync(Cluster cluster)
    {
        await using var postgres = await cluster.ConnectToPostgresAsync();
        await postgres.ExecuteAsync(Schema);
    }
}
