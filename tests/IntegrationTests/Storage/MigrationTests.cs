using Muster.Database;
using Muster.IntegrationTests.Stack;

namespace Muster.IntegrationTests.Storage;

public sealed class MigrationTests(TestServers servers)
{
    [Fact]
    public async Task Replicas_that_start_together_apply_each_migration_once()
    {
        var (redis, postgres) = (await servers.NewRedisAsync(), await servers.NewPostgresAsync());

        var replicas = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => Stores.OpenAsync(redis, postgres))));

        var applied = await replicas[0].Get<Postgres>()
            .QueryAsync<string>("SELECT scriptname FROM muster.migrations ORDER BY 1", null, default);
        Assert.Equal(
            Directory.GetFiles(TestSupport.Checkout.PathOf("shared/Database/Migrations")).Select(Path.GetFileName).Order(),
            applied);
        foreach (var replica in replicas) await replica.DisposeAsync();
    }
}
