using Dapper;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Options;
using Muster.Hosting.Errors;
using Npgsql;

namespace Muster.Database;

public sealed class DatabaseOptions
{
    public string ConnectionString { get; set; } = "";
}

public static class DatabaseSetup
{
    /// <summary>
    /// Connects to <c>ConnectionStrings:Postgres</c>, and brings its schema up to date before the service starts.
    /// </summary>
    public static IServiceCollection AddDatabase(this IServiceCollection services)
    {
        DefaultTypeMap.MatchNamesWithUnderscores = true;
        services.AddOptions<DatabaseOptions>()
            .Configure<IConfiguration>((o, settings) => o.ConnectionString = settings.GetConnectionString("Postgres") ?? "")
            .Validate(
                o => PostgresAddress.Parse(o.ConnectionString) is not null,
                "ConnectionStrings:Postgres must be a postgres:// URL or an Npgsql connection string with a Host.")
            .ValidateOnStart();
        services.AddSingleton(provider =>
            PostgresAddress.Parse(provider.GetRequiredService<IOptions<DatabaseOptions>>().Value.ConnectionString)!);
        services.AddSingleton(provider => DataSourceFor(provider.GetRequiredService<NpgsqlConnectionStringBuilder>()));
        services.AddSingleton<Postgres>();
        services.AddHostedService<Migrator>();
        services.AddOutageSign("PostgreSQL", IsOutage);
        services.AddHealthChecks().AddCheck<PostgresCheck>("postgres", timeout: TimeSpan.FromSeconds(2));
        return services;
    }

    // Anything but a refusal by the server is a broken connection, whether or not Npgsql knows it to be transient.
    // PgBouncer reports a server that is down as a violation of the protocol, and a demoted primary refuses writes.
    internal static bool IsOutage(Exception exception) => exception is NpgsqlException and (
        not PostgresException
        or PostgresException { IsTransient: true }
        or PostgresException { SqlState: PostgresErrorCodes.ProtocolViolation or PostgresErrorCodes.ReadOnlySqlTransaction });

    // The schema has only built-in types, so no service need begin by reading the server's catalogue of them.
    private static NpgsqlDataSource DataSourceFor(NpgsqlConnectionStringBuilder address) =>
        new NpgsqlDataSourceBuilder(address.ConnectionString)
            .ConfigureTypeLoading(types => types.EnableTypeLoading(false))
            .Build();

    private sealed class PostgresCheck(Postgres postgres) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
        {
            // A frozen server ignores the cancellation too, so stop waiting for it.
            await postgres.ExecuteAsync("SELECT 1", null, cancellationToken).WaitAsync(cancellationToken);
            return HealthCheckResult.Healthy();
        }
    }
}
