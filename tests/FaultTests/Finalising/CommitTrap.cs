using Dapper;
using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Npgsql;

namespace Muster.FaultTests.Finalising;

/// <summary>A Leader's statement that ends a job, caught inside PostgreSQL.</summary>
internal sealed record CaughtWrite(Service Leader, int Backend);

/// <summary>
/// Finalising takes a millisecond, so no fault can be timed to hit it. Instead, a trigger has the statement wait for a lock that
/// the test holds, one for each Leader.
/// </summary>
internal sealed class CommitTrap(Cluster cluster, NpgsqlConnection postgres) : IAsyncDisposable
{
    private const string Waiting = """
        SELECT application_name, pid FROM pg_stat_activity WHERE wait_event = 'advisory' AND application_name LIKE 'leader-%'
        """;

    /// <summary>Holds the write before its fencing number is checked, as if it were still on the network.</summary>
    public static Task<CommitTrap> BeforeTheFenceAsync(Cluster cluster) => SetAsync(cluster, "STATEMENT");

    /// <summary>Holds the write once it has passed that check, so that it commits when it is released.</summary>
    public static Task<CommitTrap> PastTheFenceAsync(Cluster cluster) => SetAsync(cluster, "ROW");

    /// <summary>Waits for a write, and returns with its Leader frozen before it could give up on it.</summary>
    public async Task<CaughtWrite> CatchAndFreezeAsync()
    {
        for (var tries = 0; tries < 5; tries++)
        {
            var write = (await Wait.ForAsync(WaitingAsync, writes => writes.Count > 0))[0];
            await write.Leader.FreezeAsync();
            if ((await WaitingAsync()).Contains(write)) return write;
            write.Leader.Thaw();
        }

        throw new InvalidOperationException("No write stayed in the trap for long enough to be caught.");
    }

    public async Task<IReadOnlyList<CaughtWrite>> WaitingAsync() =>
    [
        .. (await postgres.QueryAsync<(string Name, int Backend)>(Waiting))
            .Select(row => new CaughtWrite(cluster.Leaders.Single(leader => leader.Name == row.Name), row.Backend)),
    ];

    /// <summary>Lets one Leader's writes go on, and returns once this one has committed or failed.</summary>
    public async Task ReleaseAsync(CaughtWrite write)
    {
        await postgres.ExecuteAsync("SELECT pg_advisory_unlock(hashtext(@Name))", new { write.Leader.Name });
        await EndedAsync(write);
    }

    public async Task RollBackAsync(CaughtWrite write)
    {
        await postgres.ExecuteAsync("SELECT pg_terminate_backend(@Backend)", new { write.Backend });
        await EndedAsync(write);
    }

    /// <summary>Lets every write go on.</summary>
    public async ValueTask DisposeAsync()
    {
        await postgres.ExecuteAsync("SELECT pg_advisory_unlock_all()");
        await postgres.ExecuteAsync("DROP FUNCTION audit.trap CASCADE");
        await postgres.DisposeAsync();
    }

    private static async Task<CommitTrap> SetAsync(Cluster cluster, string level)
    {
        var postgres = await cluster.ConnectToPostgresAsync();
        await postgres.ExecuteAsync(
            "SELECT pg_advisory_lock(hashtext(@Name))", cluster.Leaders.Select(leader => new { leader.Name }));
        await postgres.ExecuteAsync($"""
            CREATE FUNCTION audit.trap() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN
              PERFORM pg_advisory_xact_lock_shared(hashtext(current_setting('application_name')));
              RETURN NEW;
            END $$;
            CREATE TRIGGER trap BEFORE UPDATE OF finished_at ON muster.jobs FOR EACH {level} EXECUTE FUNCTION audit.trap();
            """);
        return new(cluster, postgres);
    }

    private Task EndedAsync(CaughtWrite write) => Wait.UntilAsync(() => postgres.ExecuteScalarAsync<bool>(
        "SELECT NOT EXISTS (SELECT FROM pg_stat_activity WHERE pid = @Backend AND state = 'active')", new { write.Backend }));
}
