using Muster.FaultTests.Stores.Servers;

namespace Muster.FaultTests.Stores;

/// <summary>Redis under Redis Sentinel, and PostgreSQL behind PgBouncer from its first migration on.</summary>
public sealed class HighAvailabilityCluster()
    : ClusterFixture(StoreScenarios.Options with { Redis = ReplicatedRedis.StartAsync, Postgres = PooledPostgres.StartAsync });

[CollectionDefinition]
public sealed class HighAvailability : ICollectionFixture<HighAvailabilityCluster>;
