using Muster.Hosting.Errors;
using Npgsql;

namespace Muster.Leader.Intake;

/// <summary>
/// Hears of new jobs by LISTEN. Behind PgBouncer in transaction mode it hears nothing, and the poll finds them.
/// </summary>
internal sealed class JobAnnouncements(NpgsqlConnectionStringBuilder address, Outages outages, TimeProvider time)
{
    private static readonly TimeSpan ReconnectAfter = TimeSpan.FromSeconds(1);

    public async Task ListenAsync(Action<Guid> announce, CancellationToken ct)
    {
        // Not from the pool, which would pass the subscription on. Without keep-alives, a cut connection would wait for ever.
        var own = new NpgsqlConnectionStringBuilder(address.ConnectionString) { Pooling = false, KeepAlive = 15 };
        while (true)
        {
            try
            {
                await using var connection = new NpgsqlConnection(own.ConnectionString);
                connection.Notification += (_, notice) =>
                {
                    if (Guid.TryParse(notice.Payload, out var id)) announce(id);
                };
                await connection.OpenAsync(ct);
                await using var listen = new NpgsqlCommand("LISTEN job_created", connection);
                await listen.ExecuteNonQueryAsync(ct);
                while (true) await connection.WaitAsync(ct);
            }
            catch (Exception ex) when (outages.Explains(ex))
            {
                await Task.Delay(ReconnectAfter, time, ct);
            }
        }
    }
}
