using Muster.FaultTests.Stores.Servers;

namespace Muster.FaultTests.Stores;

public sealed class SingleServerCluster()
    : ClusterFixture(StoreScenarios.Options with { Redis = RedisMember.StartAloneAsync, Postgres = RelayedPostgres.StartAsync });

[CollectionDefinition]
public sealed class SingleServers : ICollectionFixture<SingleServerCluster>;
